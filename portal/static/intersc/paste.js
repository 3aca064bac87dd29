// Works out which hour each pasted value is for. A paste that would lose a value is refused whole.

const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column] ?? ""));
const labelIn = (text) => Number(/^(?:he|hr|h)?\s*(\d\d?)$/i.exec(text)?.[1] ?? NaN);
const isHeading = (text) => /^[a-z]/i.test(text) && !/^x$/i.test(text) && Number.isNaN(labelIn(text));
const upTo = (last) => Array.from({ length: last }, (_, index) => index + 1);

// Bare numbers could be MW, so they count as hours only if they count up one by one, as hours do.
function areLabels(line) {
  const labels = line.map(labelIn);
  if (!line.length || !labels.every((label) => label >= 1 && label <= 25) || new Set(labels).size < line.length) return false;
  const usual = labels.filter((label) => label !== 25);
  const countsUp = usual.every((label, index) => !index || label === usual[index - 1] + 1 || (label === 4 && usual[index - 1] === 2));
  return line.every((text) => /^h/i.test(text)) || (countsUp && line.length >= 3);
}

// One list of values for each day, and the hours if the paste names them.
function linesIn(text) {
  let rows = text.replace(/\r?\n$/, "").split(/\r\n?|\n/).map((row) => row.split("\t").map((cell) => cell.trim()));
  if (rows.length > 1 && rows[0].some(isHeading) && !areLabels(rows[0].slice(1))) rows = rows.slice(1);
  if (rows[0].length > 1 && rows.every((row) => isHeading(row[0]) || !row[0]) && rows.some((row) => row[0])) rows = rows.map((row) => row.slice(1));
  const [height, width] = [rows.length, rows[0].length];
  const runsDown = width === 1 || (height > 1 && areLabels(rows.map((row) => row[0])) && !areLabels(rows[0])) || (height >= 23 && width < 23);
  const lines = runsDown ? transposed(rows) : rows;
  return lines.length > 1 && areLabels(lines[0]) ? { labels: lines[0].map(labelIn), lines: lines.slice(1) } : { lines };
}

// `days` holds each day's hours in time order, from the day of the cell that was pasted into.
export function placePaste(text, days, startHour) {
  const { labels, lines } = linesIn(text);
  const [values, notes] = [[], new Set()];
  let lost = 0;
  lines.forEach((line, day) => {
    const hours = days[day] ?? [];
    const isWholeDay = startHour === 1 && (line.length === 24 || (line.length === 25 && hours.length !== 25));
    const named = labels ?? (isWholeDay ? upTo(line.length) : null);
    const runsOn = lines.length === 1 && line.length > 25;
    const run = runsOn ? days.flatMap((each, index) => each.map((hour) => [index, hour])) : hours.map((hour) => [day, hour]);
    const from = run.findIndex(([, hour]) => hour === startHour);
    line.forEach((value, index) => {
      const place = named ? hours.includes(named[index]) && [day, named[index]] : from >= 0 && run[from + index];
      if (place) values.push([...place, value]);
      else if (named?.[index] === 3 && hours.length === 23) value && notes.add("This day has no HE3, so its value was left out.");
      else if (Number(value) !== 0) lost += 1;
      if (!named && place && place[1] === 25) notes.add("The values went in time order: HE1, HE2, HE25, HE3.");
    });
    if (named && hours.includes(25) && named.includes(3) && !named.includes(25)) notes.add("This day has an HE25. Fill it in yourself.");
  });
  if (lost) return { values: [], notes: [`Nothing was pasted, because ${lost} of the values would have no hour. Check where it starts, and the dates.`] };
  return { values, notes: [...notes] };
}
