// Sorting tables by a click on a heading.

const collator = new Intl.Collator("en", { numeric: true });

// What is missing comes last in either direction.
function compare(a, b, direction) {
  if (a == null || b == null) return (a == null) - (b == null);
  if (typeof a === "number" && typeof b === "number") return direction * ((a > b) - (a < b));
  return direction * collator.compare(a, b);
}

function makeSortable(headings, sort) {
  headings.forEach((heading, column) => {
    heading.tabIndex = 0;
    heading.addEventListener("keydown", ({ key }) => key === "Enter" && heading.click());
    heading.addEventListener("click", () => {
      const ascending = heading.getAttribute("aria-sort") !== "ascending";
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      sort(column, ascending ? 1 : -1);
    });
  });
}

// Limits such as ">64" and bands such as "10–20" sort among the numbers.
function sortKey(text) {
  const parts = /^([<>]?)(-?[\d,.]+(?:e[-+]\d+)?)(?:–[\d.]+)?$/.exec(text);
  const value = parts ? Number(parts[2].replaceAll(",", "")) : NaN;
  if (Number.isNaN(value)) return text || null;
  return value * { "<": 1 - 1e-9, ">": 1 + 1e-9, "": 1 }[parts[1]];
}

function sortInPlace(table) {
  makeSortable([...table.tHead.rows[0].cells], (column, direction) => {
    const keyed = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[column].textContent), row]);
    keyed.sort(([a], [b]) => compare(a, b, direction));
    replace(table.tBodies[0], keyed.map(([, row]) => row));
  });
}
