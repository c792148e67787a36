// The mouse, the keyboard and the tool bar.

/** In pixels: how near a click must be to an edge or a cursor, and how far the pointer moves before it drags. */
const [REACH, SLACK] = [7, 4];

/** @param {MouseEvent} event @returns {[number, number]} */
function pointOf(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/**
 * The row at a point, and the edge whose ramp is there.
 * @param {number} x
 * @param {number} y
 * @returns {{row?: Row, edge?: number}}
 */
function targetAt(x, y) {
  const row = y < RULER ? undefined : view.rows[Math.floor((y - yOf(0)) / PITCH)];
  if (!row) return {};
  const { edges } = row.history;
  const count = run.countBy(edges, timeAt(x));
  /** @param {number} edge */
  const distance = (edge) => Math.abs(xOf(run.time[edge]) - x);
  /** @param {number} edge */
  const isNear = (edge) => distance(edge) <= Math.max(REACH, (run.slope[edge] / 2 / view.span) * view.width);
  const near = [...edges.subarray(Math.max(0, count - 1), count + 1)].filter(isNear);
  return { row, edge: near.sort((a, b) => distance(a) - distance(b))[0] };
}

/** Puts a cursor at a point, or on the edge there. @param {number} cursor @param {number} x @param {number} y */
function placeCursor(cursor, x, y) {
  const { edge } = targetAt(x, y);
  view.cursors[cursor] = edge === undefined ? Math.round(timeAt(clamp(x, 0, view.width))) : run.time[edge];
  refresh();
}

/** @param {number} x @returns {number} the cursor there, or -1 */
const cursorAt = (x) => view.cursors.findIndex((time) => Math.abs(xOf(time ?? NaN) - x) <= REACH);

/**
 * What dragging from a point does: it moves a cursor, marks a span on the ruler, or pans.
 * @param {number} fromX
 * @param {number} fromY
 * @returns {(x: number, y: number) => void}
 */
function dragFrom(fromX, fromY) {
  const [cursor, time, top] = [cursorAt(fromX), timeAt(fromX), scroller.scrollTop];
  return (x, y) => {
    if (cursor >= 0) return placeCursor(cursor, x, y);
    if (fromY < RULER) {
      view.band = [time, timeAt(x)];
      return refresh();
    }
    scroller.scrollTop = top + fromY - y;
    setTimes(view.start + time - timeAt(x), view.span);
  };
}

/** @type {{x: number, y: number, drag: (x: number, y: number) => void, hasMoved: boolean}|undefined} */
let press;

canvas.onpointerdown = (event) => {
  const [x, y] = pointOf(event);
  press = { x, y, drag: dragFrom(x, y), hasMoved: false };
  canvas.setPointerCapture(event.pointerId);
};

canvas.onpointermove = (event) => {
  const [x, y] = pointOf(event);
  if (press) {
    press.hasMoved ||= Math.hypot(x - press.x, y - press.y) > SLACK;
    if (press.hasMoved) press.drag(x, y);
    return;
  }
  const { edge } = targetAt(x, y);
  canvas.style.cursor = edge !== undefined ? "pointer" : cursorAt(x) >= 0 ? "ew-resize" : "";
  canvas.title = edge === undefined ? "" : `${run.name(edge)} ${arrow(edge)} at ${exactText(run.time[edge])}`;
};

canvas.onpointerup = (event) => {
  if (view.band) frame(...view.band, 0);
  if (press && !press.hasMoved) {
    const cursor = event.shiftKey || event.button === 2 ? 1 : 0;
    const { row, edge } = targetAt(press.x, press.y);
    if (cursor === 0 && row) view.row = row;
    if (cursor === 0 && edge !== undefined) choose(edge);
    placeCursor(cursor, press.x, press.y);
  }
};

canvas.addEventListener("lostpointercapture", () => {
  press = view.band = undefined;
  refresh();
});
canvas.oncontextmenu = (event) => event.preventDefault();

canvas.onwheel = (event) => {
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode === 0 ? delta : delta * PITCH));
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) setTimes(timeAt(across || down), view.span);
  else zoom(2 ** (clamp(down, -300, 300) / 200), timeAt(pointOf(event)[0]));
};

/** Zooms about cursor A if it is in sight. @param {number} factor */
function zoomBy(factor) {
  const x = xOf(view.cursors[0] ?? NaN);
  zoom(factor, timeAt(x >= 0 && x <= view.width ? x : view.width / 2));
}

function zoomToCursors() {
  const [a, b] = view.cursors;
  if (a !== undefined && b !== undefined && a !== b) frame(a, b, Math.abs(b - a) / 10);
}

/** Chooses the marked row's next edge after cursor A, or with -1 the one before it. @param {number} step */
function nextEdge(step) {
  const edges = view.row?.history.edges;
  const time = view.cursors[0] ?? view.start;
  const edge = edges?.[step > 0 ? run.countBy(edges, time) : run.countBy(edges, time - 1) - 1];
  if (edge === undefined) return;
  choose(edge);
  bringIn(run.time[edge]);
}

function clear() {
  view.cursors = [undefined, undefined];
  view.row = undefined;
  choose(undefined);
  if (view.isPath || searchBox.value !== "") search("");
}

/** @type {Record<string, () => void>} */
const KEYS = {
  "+": () => zoomBy(0.5),
  "=": () => zoomBy(0.5),
  "-": () => zoomBy(2),
  f: () => setTimes(run.facts.start, WHOLE),
  z: zoomToCursors,
  n: () => nextEdge(1),
  p: () => nextEdge(-1),
  c: () => stepTo(view.step + 1),
  e: () => stepTo(view.step - 1),
  "/": () => searchBox.select(),
  ArrowLeft: () => setTimes(view.start - view.span / 5, view.span),
  ArrowRight: () => setTimes(view.start + view.span / 5, view.span),
  ArrowUp: () => scroller.scrollBy(0, -3 * PITCH),
  ArrowDown: () => scroller.scrollBy(0, 3 * PITCH),
  Escape: clear,
};

document.onkeydown = (event) => {
  const field = event.target;
  if (field instanceof HTMLInputElement || field instanceof HTMLSelectElement) {
    if (event.key === "Escape" || event.key === "Enter") field.blur();
    if (event.key === "Escape" && field === searchBox) search("");
  } else if (Object.hasOwn(KEYS, event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
    event.preventDefault();
    KEYS[event.key]();
  }
};

for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", "zoom-all": "f", "zoom-cursors": "z" })) {
  byId(id).onclick = KEYS[key];
}
searchBox.oninput = () => search(searchBox.value);

const radixBox = /** @type {HTMLSelectElement} */ (byId("radix"));
radixBox.onchange = () => {
  view.radix = Number(radixBox.value);
  refresh();
};

const goBox = /** @type {HTMLInputElement} */ (byId("go"));
goBox.onkeydown = (event) => {
  if (event.key !== "Enter") return;
  const time = parseTime(goBox.value);
  const isInside = time >= run.facts.start && time <= run.facts.end;
  goBox.setAttribute("aria-invalid", String(!isInside));
  tell(isInside ? "" : `Give a time with its unit, from ${exactText(run.facts.start)} to ${exactText(run.facts.end)}.`);
  if (!isInside) return;
  view.cursors[0] = time;
  setTimes(time - view.span / 2, view.span);
};

scroller.onscroll = refresh;
const sizes = new ResizeObserver(refresh);
[scroller, canvas].forEach((pane) => sizes.observe(pane));
matchMedia("(prefers-color-scheme: dark)").onchange = refresh;
