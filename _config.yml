title: Heavy-Tailed Volatility
author: the project's contributors
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*"]

execute:
  execute_notebooks: cache # book/_ext/chapters.py chooses the cache and fills it
  timeout: 600 # seconds a cell, enough to compile the kernels on a busy machine
  raise_on_error: true
  show_tb: true
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# book/_ext/repository.py fills this in. Left unset, it would be Jupyter Book's own address.
repository:
  url: ""

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false # book/_ext/printed arranges the printed book instead
  latex_documents:
    targetname: heavy-tailed-volatility.tex

bibtex_bibfiles: [book/reference/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    chapters: book/_ext
    layout: book/_ext
    laboratory: book/_ext
    levels: book/_ext
    printed: book/_ext
    properties: book/_ext
    repository: book/_ext
    results: book/_ext
    sliders: book/_ext
    slides: book/_ext
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: py:obj
    napoleon_google_docstring: false
    napoleon_use_rtype: false
