// Reads the JSON blocks that the report writer leaves in the page.

// `readRow` names the values of one row, and is also given its number in its survey.
function readReport(readRow) {
  const surveys = [];
  const rows = [];
  let run;
  for (const block of document.querySelectorAll('script[type="application/json"]')) {
    const data = JSON.parse(block.textContent);
    const survey = surveys[surveys.length - 1];
    if (block.className === "survey") surveys.push({ ...data, rows: [] });
    else if (["network", "viewshed"].includes(block.className)) survey[block.className] = data;
    else if (block.className === "run") run = data;
    // They follow their rows.
    else if (block.className === "places") rows.slice(-data.length).forEach((entry, index) => ([entry.latitude, entry.longitude] = data[index] ?? []));
    else {
      for (const values of data) {
        const entry = { index: rows.length, survey, ...readRow(values, survey.rows.length + 1) };
        rows.push(entry);
        survey.rows.push(entry);
      }
    }
  }
  return { surveys, rows, ...run };
}

// Strings become text nodes, so a survey's name can never be markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The same in SVG.
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const chartLabel = ([x, y], anchor, text) => shape("text", { x, y, "text-anchor": anchor }, text);

// A round step that cuts a span into no more than so many parts.
function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(span / parts));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => span / step <= parts);
}

const byId = (id) => document.getElementById(id);
const metres = (value) => (value === undefined ? "" : value.toFixed(2));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function legendLine(colour, label) {
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = colour;
  return element("div", {}, swatch, label);
}

// Each is a name, a figure and what it means. The one named `stressed` stands out.
function cards(contents, stressed) {
  const card = ([name, figure, meaning]) => element("div", { className: name === stressed ? "minimised" : "" }, name, element("b", {}, figure), meaning);
  return element("div", { className: "heights" }, ...contents.map(card));
}

const degrees = (value) => value?.toFixed(6) ?? "";

// Latitude comes first, as a phone's map takes it. One click selects both figures.
function whereItStands({ survey: { grid: { origin, col_step, row_step }, inDegrees, crs }, col, row, ground, latitude, longitude }) {
  const [x, y] = origin.map((v, axis) => (v + col * col_step[axis] + row * row_step[axis]).toFixed(inDegrees ? 6 : 1));
  const isOnEarth = latitude !== undefined;
  const place = isOnEarth ? ["Latitude, longitude: ", element("b", { className: "place" }, `${degrees(latitude)}, ${degrees(longitude)}`), " (WGS 84). "] : [];
  const onTheGrid = isOnEarth && inDegrees ? "It stands" : `It stands at x ${x}, y ${y} in ${crs ?? "no CRS"},`;
  return element("p", {}, ...place, `${onTheGrid} on ground at ${metres(ground)} m.`);
}

const MEANINGS = { optimistic: "if every error is kind", nominal: "on the DEM as given", guaranteed: "whatever the errors" };

