// A sortable table that builds only the lines in view, so its size does not matter.

const LINE_HEIGHT = 26;

// Of a network that has targets.
let targetTable;

const numberColumn = (title, key) => ({ title, className: "number", key: (entry) => entry[key], text: (entry) => metres(entry[key]) });

const textColumn = (title, key) => ({ title, className: "", key: (entry) => entry[key] ?? undefined, text: (entry) => entry[key] ?? "" });

const chance = ({ probability }) => (probability === undefined ? "" : `${+(100 * probability).toFixed(1)}%`);

// None, if no terrains were sampled.
const chanceColumns = (rows) => (rows.some(chance) ? [{ ...numberColumn("Chance", "probability"), text: chance }] : []);

// A further table, whose button follows the first.
function addTable(id, title, report, columns, onPick) {
  const panel = Object.assign(byId("towers").cloneNode(true), { id, ariaLabel: title });
  for (const part of panel.querySelectorAll("[id]")) part.id = `${id}-${part.id}`;
  byId("towers").after(panel);
  const button = element("button", {}, title);
  button.dataset.panel = id;
  document.querySelector("nav button").after(button);
  return new RowTable(panel, report, columns, onPick);
}

class RowTable {
  // `panel` holds the head, and then the scroller with the body in it.
  constructor(panel, report, columns, onPick) {
    const [head, scroller] = panel.children;
    this.columns = [...columns];
    const name = (entry) => entry.survey.name;
    if (report.surveys.length > 1) this.columns.unshift({ title: "Survey", className: "", key: name, text: name });
    Object.assign(this, { rows: [...report.rows], onPick, panel, head, scroller, body: scroller.firstElementChild });
    Object.assign(scroller, { tabIndex: 0, ariaLabel: `Use the up and down arrows to choose a line${columns.some(({ onSpace }) => onSpace) ? ", and the space bar to switch it off or on" : ""}`, onscroll: () => this.render() });
    scroller.onkeydown = (event) => {
      const onSpace = event.key === " " && this.columns.find((column) => column.onSpace)?.onSpace;
      if (onSpace && this.latest) {
        event.preventDefault();
        return onSpace(this.latest);
      }
      const by = { ArrowDown: 1, ArrowUp: -1, Home: -Infinity, End: Infinity }[event.key];
      if (!by || !this.rows.length) return;
      event.preventDefault();
      const entry = this.rows[Math.min(Math.max(this.rows.indexOf(this.latest) + by, 0), this.rows.length - 1)];
      this.onPick(entry);
      this.select(entry, true);
    };
    new ResizeObserver(() => this.render()).observe(this.scroller);
    this.renderHead();
  }

  sortBy(column) {
    this.direction = column === this.sorted ? -this.direction : 1;
    this.sorted = column;
    this.rows.sort((a, b) => {
      const [first, second] = [column.key(a), column.key(b)];
      // Rows with no tower stay last either way.
      const missing = (first === undefined) - (second === undefined);
      return missing || this.direction * ((first > second) - (first < second)) || a.index - b.index;
    });
    this.scroller.scrollTop = 0;
    this.renderHead();
    this.render();
  }

  renderHead() {
    this.head.replaceChildren(...this.columns.map((column) => {
      const arrow = column !== this.sorted ? "" : this.direction > 0 ? "▲" : "▼";
      const properties = { className: column.className, role: "columnheader", title: "Sort", onclick: () => this.sortBy(column) };
      return element("button", properties, arrow + column.title);
    }));
  }

  select(entry, reveal) {
    // The keys go on from the latest line, even when the map shows no one tower.
    Object.assign(this, { selected: entry, latest: entry ?? this.latest });
    if (entry && reveal) this.scroller.scrollTop = this.rows.indexOf(entry) * LINE_HEIGHT - this.scroller.clientHeight / 2;
    this.render();
  }

  render() {
    const first = Math.floor(this.scroller.scrollTop / LINE_HEIGHT);
    const inView = this.rows.slice(first, first + Math.ceil(this.scroller.clientHeight / LINE_HEIGHT) + 1);
    Object.assign(this.body.style, { height: `${this.rows.length * LINE_HEIGHT}px`, paddingTop: `${first * LINE_HEIGHT}px` });
    this.body.replaceChildren(...inView.map((entry) => {
      const cells = this.columns.map(({ className, text, control = text }) => element("span", { className, role: "cell", title: text(entry) }, control(entry)));
      const className = `line${entry === this.selected ? " selected" : ""}${entry.status === "ok" ? "" : " bad"}`;
      return element("div", { className, role: "row", onclick: () => this.onPick(entry) }, ...cells);
    }));
  }
}

