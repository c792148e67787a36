// The text around the waveforms: the names and values of the rows in sight, and the cursors' readings.

const HERTZ = ["Hz", "kHz", "MHz", "GHz", "THz"];

/** @param {Row} row */
function label(row) {
  const time = view.cursors[0];
  const value = time === undefined ? "" : row.textAt(time, view.radix);
  const made = element(
    "div",
    { className: "row", title: `${row.label} ${value}` },
    element("span", { className: "twist" }, row.isBus ? (row.isOpen ? "▾" : "▸") : ""),
    element("span", { className: "name" }, element("bdi", {}, row.label)),
    element("span", { className: "value" }, value),
  );
  made.classList.toggle("chosen", row === view.row);
  made.classList.toggle("bit", row.parent?.isOpen === true && view.listed.includes(row.parent));
  made.onclick = () => {
    view.row = row;
    row.isOpen = row.isBus && !row.isOpen;
    setRows(view.listed);
  };
  return made;
}

painters.push(() => {
  const [first, rows] = rowsInSight();
  byId("labels").style.marginTop = `${Math.round(yOf(first))}px`;
  byId("labels").replaceChildren(...rows.map(label));

  const isNarrowed = view.isPath || searchBox.value !== "";
  const showAll = element("button", { id: "show-all", onclick: () => search("") }, "Show all");
  const hint = view.cursors[0] === undefined ? "" : "at A";
  const count = element("span", {}, counted(view.listed.length, "signal"));
  byId("corner").replaceChildren(count, isNarrowed ? showAll : hint);

  const [a, b] = view.cursors;
  const interval = a === undefined || b === undefined ? undefined : b - a;
  for (const [id, time] of Object.entries({ "cursor-a": a, "cursor-b": b, interval })) {
    byId(id).textContent = time === undefined ? "–" : exactText(time);
  }
  if (interval) byId("interval").append(` (${scaledText(1e15 / Math.abs(interval), HERTZ)})`);
  /** @type {HTMLButtonElement} */ (byId("zoom-cursors")).disabled = !interval;
  const ends = [view.start, view.start + view.span];
  byId("span").textContent = ends.map((time) => exactText(Math.round(time))).join(" to ");
});
