// Reads one column of numbers, as a spreadsheet puts it on the clipboard, and refuses all else.
// Files with dates and several columns are the work of mathlib's reader.
"use strict";

Lab.Refusal = class extends Error {};

// Returns the `values`, their `heading` if any, their `unit` (such as % or $) and their decimal `mark`.
Lab.readColumn = function (text) {
  const MOST = 20000;
  const refuse = (message) => {
    throw new Lab.Refusal(message);
  };
  const quote = ({ line, cell }) =>
    `line ${line.toLocaleString("en")} has “${cell.length > 40 ? cell.slice(0, 40) + "…" : cell}”`;
  const wholeFile =
    "Copy the one column of prices or returns, or take the whole file to Chapter 14.";

  const lines = text.trimEnd().split(/\r\n|\r|\n/);
  if (lines.length > MOST + 1)
    refuse(
      `There are ${Lab.count(lines.length, "line")}, and the limit here is 20,000 values. Paste the latest, or take the whole file to Chapter 14.`,
    );
  let rows = lines.map((raw, i) => ({
    line: i + 1,
    cell: raw
      .trim()
      .replace(/^"([^"]*)"$/, "$1")
      .replace(/[\u00a0\u202f]/g, " ")
      .replace(/−/g, "-"),
  }));
  rows = rows.slice(rows.findIndex(({ cell }) => cell));
  const wide = rows.find(({ cell }) => /[\t;|]/.test(cell));
  if (wide) refuse(`This is more than one column: ${quote(wide)}. ${wholeFile}`);

  // A number, read with each decimal mark that makes sense. Thousands come in threes.
  const SHAPE = /^([-+(]?) ?([$£€¥₹₩]?) ?([-+]?)([\d.,' ]*\d)(e[-+]?\d+)? ?([%$£€¥₹₩]?)(\)?)$/i;
  const SPELLINGS = {
    ".": /^(\d*|[1-9]\d{0,2}([,' ])(\d{3}\2)*\d{3})(\.\d+)?$/,
    ",": /^(\d+|[1-9]\d{0,2}([.' ])(\d{3}\2)*\d{3})(,\d+)?$/,
  };
  function parse(row) {
    const [, first, before, second, digits, exponent = "", after, closing] =
      SHAPE.exec(row.cell) ?? [];
    const readings = {};
    if (digits && !(first && second) && (first === "(") === (closing === ")")) {
      for (const [mark, spelling] of Object.entries(SPELLINGS)) {
        const size = +(
          digits
            .split(mark)
            .map((part) => part.replace(/\D/g, ""))
            .join(".") + exponent
        );
        if (spelling.test(digits) && size < Infinity)
          readings[mark] = /[-(]/.test(first + second) ? -size : size;
      }
    }
    return { ...row, readings, unit: before + after, isNumber: Object.keys(readings).length > 0 };
  }
  rows = rows.map(parse);
  const isMissing = (cell) => /^(#.*|n\/?a|nan|null|none|-*|\.+)$/i.test(cell);
  const heading =
    !rows[0].isNumber && !isMissing(rows[0].cell) && /\p{L}{2}|^\p{L}/u.test(rows[0].cell)
      ? rows.shift().cell
      : "";
  if (!rows.length)
    refuse(
      `There are no numbers here, only “${heading.slice(0, 40)}”. Each value needs a line of its own.`,
    );

  const bad = rows.find(({ isNumber }) => !isNumber);
  if (bad && !bad.cell)
    refuse(
      `Line ${bad.line} is empty. Delete that row if it was a holiday; nothing is filled in for you.`,
    );
  if (bad && isMissing(bad.cell))
    refuse(`A value is missing: ${quote(bad)}. Delete that row; nothing is filled in for you.`);
  if (bad && /\d[, ].*\d|\d[-/:.]\d+[-/:.]\d/.test(bad.cell))
    refuse(`This looks like dates or several columns: ${quote(bad)}. ${wholeFile}`);
  if (bad) refuse(`This is not a number: ${quote(bad)}. Only the first line may be a heading.`);

  const marks = Object.keys(SPELLINGS).filter((mark) =>
    rows.every(({ readings }) => mark in readings),
  );
  if (!marks.length) {
    const [point, comma] = [",", "."].map((mark) =>
      rows.find(({ readings }) => !(mark in readings)),
    );
    refuse(
      `The decimal mark changes: ${quote(point)} and ${quote(comma)}. Give every cell the same format.`,
    );
  }
  // 1.234 is taken as it stands if every cell has a point, since the returns are the same either way.
  const doubtful = marks.length > 1 && rows.find(({ readings }) => readings["."] !== readings[","]);
  if (doubtful && !rows.every(({ cell }) => cell.includes("."))) {
    refuse(
      `It is not clear whether the mark is for decimals or thousands: ${quote(doubtful)}. Format the cells with no thousands separator, or with four decimals.`,
    );
  }
  const [mark] = marks;
  // Two columns of whole numbers, such as 17,250, can pass for one with decimal commas.
  const counts = (values) =>
    values.length > 20 &&
    [1, -1].some((way) => values.every((value, t) => !t || way * (value - values[t - 1]) > 0));
  const values = rows.map(({ readings }) => readings[mark]);
  if (mark === "," && (/\S,\S/.test(heading) || counts(values.map(Math.trunc))))
    refuse(`This looks like two columns: ${quote(rows[0])}. ${wholeFile}`);

  const nonZero = rows.filter((_, t) => values[t]);
  const other = nonZero.find(({ unit }) => unit !== nonZero[0].unit);
  if (other)
    refuse(
      `The units change: ${quote(nonZero[0])} and ${quote(other)}. Give every cell the same format.`,
    );
  if (counts(values))
    refuse(
      "Every value is beyond the last, as with dates or row numbers. Copy the column of prices or returns.",
    );
  if (values.length > 1 && !values.some((value) => value !== values[0]))
    refuse("Every value is the same, so there is no volatility to fit.");
  return { values, heading, unit: nonZero[0]?.unit ?? "", mark, firstLine: rows[0].line };
};
