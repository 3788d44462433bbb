format: jb-book
root: book/welcome
parts:
  - caption: Foundations
    numbered: true
    chapters:
      - file: book/01-returns
      - file: book/02-stationarity
      - file: book/03-three-losses
      - file: book/04-proof-kit
  - caption: Explosive GARCH
    numbered: true
    chapters:
      - file: book/05-explosive-lad
      - file: book/06-stable-qmle
  - caption: Power GARCH
    numbered: true
    chapters:
      - file: book/07-power-and-leverage
      - file: book/08-approximation
      - file: book/09-choosing-the-power
  - caption: The double autoregression
    numbered: true
    chapters:
      - file: book/10-double-autoregression
      - file: book/11-which-estimator
  - caption: The tail index
    numbered: true
    chapters:
      - file: book/12-tail-index
      - file: book/13-empirical-likelihood
  - caption: Practice
    numbered: true
    chapters:
      - file: book/14-your-own-data
  - caption: Laboratory
    chapters:
      - file: book/laboratory/index
      - file: book/laboratory/stationarity
      - file: book/laboratory/crash
      - file: book/laboratory/sampling
      - file: book/laboratory/power
      - file: book/laboratory/kesten
      - file: book/laboratory/your-data
  - caption: A course
    chapters:
      - file: book/reference/assignments
      - file: book/reference/capstone
      - file: book/reference/teaching
      - file: book/reference/grading
  - caption: Reference
    chapters:
      - file: book/reference/notation
      - file: book/reference/results
      - file: book/reference/replication
        sections:
          - file: book/reference/replication/explosive
          - file: book/reference/replication/power
          - file: book/reference/replication/dar
          - file: book/reference/replication/tail
      - file: book/reference/levels
      - file: book/reference/running
      - file: book/reference/data
      - file: book/reference/files
      - file: book/reference/untidy
      - file: book/reference/api
      - file: book/reference/speed
      - file: book/reference/laboratory
      - file: book/reference/publishing
      - file: book/reference/tour
      - file: book/reference/contributing
      - file: book/reference/bibliography
