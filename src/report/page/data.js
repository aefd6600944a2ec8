// Reads the JSON blocks that the report writer leaves in the page.

function readReport() {
  const surveys = [];
  const rows = [];
  let run;
  for (const block of document.querySelectorAll('script[type="application/json"]')) {
    const data = JSON.parse(block.textContent);
    if (block.className === "survey") surveys.push({ ...data, rows: [] });
    else if (block.className === "run") run = data;
    else {
      const survey = surveys[surveys.length - 1];
      for (const [label, status, message, corners, site, blockers] of data) {
        const [col, row, height, optimistic, nominal, guaranteed, ground] = site ?? [];
        const entry = { index: rows.length, survey, label, status, message, corners, blockers, col, row, height, optimistic, nominal, guaranteed, ground };
        rows.push(entry);
        survey.rows.push(entry);
      }
    }
  }
  const colours = run.classes.map(({ colour }) => `rgb(${colour})`);
  for (const entry of rows) {
    const found = run.classes.findIndex(({ upper }) => entry.height <= upper);
    entry.colour = entry.height === undefined ? NO_TOWER : colours[found < 0 ? colours.length - 1 : found];
  }
  return { surveys, rows, colours, ...run };
}

const NO_TOWER = "rgb(110,110,110)";
const BLOCKER = "rgb(0,170,225)";

// Strings become text nodes, so a survey's name can never be markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const byId = (id) => document.getElementById(id);
const metres = (value) => (value === undefined ? "" : value.toFixed(2));

