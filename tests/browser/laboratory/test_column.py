"""The reader of a pasted column gives the right numbers, or refuses and names the line."""

import pytest

ROWS = range(1, 31)


def read(scripts, text):
    return scripts.evaluate(
        """text => {
            try { return Lab.readColumn(text) }
            catch (error) { if (error instanceof Lab.Refusal) return error.message; throw error }
        }""",
        text,
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Close\r\n101.25\r\n100.8\r\n\r\n", [101.25, 100.8]),
        ("\n\n\ufeffS&P 500\n 1 \n3\t\n", [1, 3]),
        ("Schlusskurs\n101,25\n1.100,8", [101.25, 1100.8]),
        ('"$1,101.25"\n$998.00', [1101.25, 998]),
        ("1\u202f101,25 €\n998,5 €", [1101.25, 998.5]),
        ("1'101.25\n998", [1101.25, 998]),
        ("1.234\n1.240", [1.234, 1.24]),
        ("1.234\n1.24\n1", [1.234, 1.24, 1]),
        ("−1.5%\n0\n(0.25%)\n+2%", [-1.5, 0, -0.25, 2]),
        ("1.2E-03\n-.5", [0.0012, -0.5]),
    ],
)
def test_the_ways_that_spreadsheets_write_a_column(scripts, text, values):
    assert read(scripts, text)["values"] == values


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Date\tClose\n2024-01-02\t101.5", "Chapter 14"),
        ("Date,Close\n2024-01-02,101.5\n2024-01-03,99", "Chapter 14"),
        ("2024-01-02;101,5", "Chapter 14"),
        ("101.5 99.2\n100.1 98.7", "Chapter 14"),
        ("101.5,99.2,100.1", "Chapter 14"),
        ("02/01/2024\n03/01/2024", "dates"),
        ("02.01.2024\n03.01.2024", "dates"),
        ("\n".join(str(45000 + row) for row in ROWS), "dates"),
        ("\n".join(f"{row},{50 + row % 7}" for row in ROWS), "two columns"),
        ("Open,Close\n17,25\n16,30", "two columns"),
        ("Close\n101\n\n99", "Line 3"),
        ("Close\n101\n#N/A\n99", "line 3"),
        ("#N/A\n101\n99", "line 1"),
        ("Close\nUSD\n101\n99", "line 2"),
        ("101\n1e999", "line 2"),
        ("101\n(99", "line 2"),
        ("101.5\n99,25", "line 2"),
        ("998\n1,002", "line 2"),
        ("998\n1.002", "line 2"),
        ("1.5%\n0.02", "line 2"),
        ("$101\n£99", "line 2"),
        ("5\n5\n5", "same"),
        ("Close", "no numbers"),
        ("1\n2\n" * 10_001, "20,000"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_but_one_clear_column_is_refused(scripts, text, named):
    message = read(scripts, text)
    assert isinstance(message, str) and named in message
