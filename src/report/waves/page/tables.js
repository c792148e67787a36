// The tabs under the waveforms, each with a table that sorts by any column and grows on request.

/** How many lines a table gains at a time. */
const PAGE = 200;

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(item: T) => string|number|null} value
 * @property {(value: number) => string} [format] for a column of numbers
 * @property {(item: T) => void} [go] where a click on this column goes, if not where the line does
 */

/**
 * @template T
 * @typedef {object} Table
 * @property {string} title
 * @property {T[]} items
 * @property {number} [total] how many the run had, if that may be more
 * @property {boolean} [isFailure]
 * @property {HTMLElement} [figure] shown above it
 * @property {Column<T>[]} columns
 * @property {(item: T) => void} go
 */

/** @template T @param {Table<T>} table @param {T} item */
function line(table, item) {
  const cells = table.columns.map(({ value, format }) => {
    const found = value(item);
    const text = found === null ? "–" : format ? format(Number(found)) : String(found);
    return element("td", { className: format ? "number" : "" }, text);
  });
  return tableRow(cells, (row, event) => {
    byId("table").querySelector(".chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    (table.columns[cells.findIndex((cell) => cell === event.target)]?.go ?? table.go)(item);
  });
}

/**
 * @template T
 * @param {Table<T>} table
 * @param {Column<T>} [sorted]
 * @param {number} sign 1 for ascending, -1 for descending
 */
function showTable(table, sorted, sign = 1) {
  let items = table.items;
  if (sorted) {
    const keys = items.map((item) => sorted.value(item) ?? Infinity);
    const order = [...keys.keys()].sort((a, b) => sign * (Number(keys[a] > keys[b]) - Number(keys[a] < keys[b])));
    items = order.map((i) => table.items[i]);
  }
  /** @param {Column<T>} column */
  const head = (column) => {
    const onclick = () => showTable(table, column, column === sorted ? -sign : 1);
    const made = element("th", { className: column.format ? "number" : "", onclick }, column.title);
    if (column === sorted) made.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    return made;
  };
  const [body, foot] = [element("tbody", {}), element("p", {})];
  const grow = () => {
    const shown = body.children.length;
    body.append(...items.slice(shown, shown + PAGE).map((item) => line(table, item)));
    const [rest, unlisted] = [items.length - body.children.length, (table.total ?? 0) - items.length];
    foot.replaceChildren(
      rest > 0 ? element("button", { onclick: grow }, `Show more of the other ${countText(rest)}`) : "",
      unlisted > 0 ? ` The run had ${countText(unlisted)} more, which this report leaves out.` : "",
    );
  };
  grow();
  const heads = element("thead", {}, element("tr", {}, ...table.columns.map(head)));
  byId("table").replaceChildren(table.figure ?? "", items.length > 0 ? element("table", {}, heads, body) : "", foot);
  if (items.length === 0 && !table.total) foot.append("None.");
  byId("table").scrollTop = 0;
}

/** Makes the tabs, and opens the first that lists anything. @param {Table<any>[]} tables */
function showTabs(tables) {
  /** @param {number} index of the table to show, or -1 for none */
  const open = (index) => {
    tabs.forEach((tab, i) => tab.setAttribute("aria-selected", String(i === index)));
    byId("fold").hidden = index < 0;
    if (index >= 0) showTable(tables[index]);
    else byId("table").replaceChildren();
  };
  const tabs = tables.map((table, i) => {
    const count = table.total ?? table.items.length;
    const className = table.isFailure && count > 0 ? "count failed" : "count";
    const onclick = () => open(i);
    return element("button", { role: "tab", onclick }, table.title, element("span", { className }, countText(count)));
  });
  byId("tabs").replaceChildren(...tabs);
  byId("fold").onclick = () => open(-1);
  open(tables.findIndex((table) => table.items.length > 0));
}
