// The table under the map: sorted, in pages, and saved as CSV.

class PeakList {
  constructor(table, { columns, look, onSelect }) {
    Object.assign(this, { table, columns, look, onSelect, rows: [], start: 0, order: () => 0 });
    const headings = columns.map((column) => html("th", { scope: "col", class: this.classOf(column) }, column.title));
    table.tHead.append(html("tr", {}, headings));
    makeSortable(headings, (index, direction) => {
      const { key } = columns[index];
      this.order = (a, b) => compare(key(a), key(b), direction);
      this.show(this.rows, this.about);
    });
    const turn = (pages) => this.draw(this.start + pages * this.pageSize);
    byId("previous").addEventListener("click", () => turn(-1));
    byId("next").addEventListener("click", () => turn(1));
    byId("page-size").addEventListener("change", () => this.draw(0));
    byId("download").addEventListener("click", () => this.save());
  }

  get pageSize() {
    return Math.min(Number(byId("page-size").value), this.rows.length || 1);
  }

  classOf(column) {
    return column.isNumeric ? "number" : null;
  }

  // `about` says what the rows are, after their number.
  show(rows, about) {
    Object.assign(this, { rows: [...rows].sort(this.order), about });
    this.draw(0);
  }

  // Marks a row, and turns to its page.
  highlight(row) {
    this.selected = row;
    const index = this.rows.indexOf(row);
    this.draw(index < 0 ? this.start : index - (index % this.pageSize));
  }

  draw(start) {
    const page = this.rows.slice(start, start + this.pageSize), end = start + page.length;
    const hadFocus = this.table.tBodies[0].contains(document.activeElement);
    this.start = start;
    replace(this.table.tBodies[0], page.map((row) => this.line(row)));
    if (hadFocus) this.table.querySelector(".selected")?.focus({ preventScroll: true });
    const range = page.length < this.rows.length ? `Rows ${number(start + 1)} to ${number(end)} of ` : "";
    byId("count").textContent = `${range}${number(this.rows.length)} ${this.about}`;
    byId("previous").disabled = start === 0;
    byId("next").disabled = end >= this.rows.length;
  }

  line(row) {
    const cells = this.columns.map((column) =>
      html("td", { class: this.classOf(column) }, column.text(row), column.hasSwatch && swatch(this.look(row))));
    const line = html("tr", { "data-id": row.id, tabindex: 0, class: row === this.selected ? "selected" : null }, cells);
    line.addEventListener("click", () => this.onSelect(row));
    line.addEventListener("keydown", (event) => {
      const next = this.rows[this.rows.indexOf(row) + { ArrowUp: -1, ArrowDown: 1, Enter: 0 }[event.key]];
      if (!next) return;
      event.preventDefault();
      this.onSelect(next);
    });
    return line;
  }

  save() {
    // A spreadsheet would run text that starts like a formula.
    const quoted = (text) => `"${text.replace(/^(?=[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
    const field = (value) => (typeof value === "string" ? quoted(value) : (value ?? ""));
    const lines = [this.columns.map(({ title }) => title), ...this.rows.map((row) => this.columns.map(({ value }) => value(row)))];
    const file = new Blob(["\ufeff", ...lines.map((line) => `${line.map(field).join(",")}\r\n`)], { type: "text/csv" });
    const name = `${document.querySelector("h1").textContent}.csv`;
    html("a", { href: URL.createObjectURL(file), download: name }).click();
  }
}
