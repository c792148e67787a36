// What is on show, and the ways to change it. Each change ends in `refresh`, which repaints once a frame.

/** In pixels: the height of the ruler, from one row to the next, and from a 0 to a 1. */
const [RULER, PITCH, SWING] = [30, 30, 18];
/** The shortest span of time that fills the pane. */
const CLOSEST = 100;
/** A chain of causes is listed this far at a time. In an oscillator it goes back to the start of the run. */
const CHAIN_STEPS = 200;

const scroller = byId("scroller");
const canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
const WHOLE = Math.max(run.facts.end - run.facts.start, PS);

const view = {
  start: run.facts.start,
  span: WHOLE,
  /** The canvas's size, in CSS pixels. */
  width: 1,
  height: 1,
  radix: 16,
  /** @type {Row[]} The rows that were asked for. */
  listed: [],
  /** @type {Row[]} Those, with the bits of opened buses. */
  rows: [],
  /** Whether the rows are those of the chain. */
  isPath: false,
  /** @type {Row|undefined} */
  row: undefined,
  /** @type {(number|undefined)[]} */
  cursors: [undefined, undefined],
  /** @type {number[]} The chosen edge, its cause, and so on. */
  chain: [],
  /** The place in the chain that is being looked at. */
  step: 0,
  /** @type {[number, number]|undefined} The span that is being dragged out on the ruler. */
  band: undefined,
};

/** @type {(() => void)[]} */
const painters = [];
let isRefreshDue = false;

function refresh() {
  if (isRefreshDue) return;
  isRefreshDue = true;
  requestAnimationFrame(() => {
    isRefreshDue = false;
    painters.forEach((paint) => paint());
  });
}

/** @param {number} time */
const xOf = (time) => ((time - view.start) / view.span) * view.width;
/** @param {number} x */
const timeAt = (x) => view.start + (x / view.width) * view.span;
/** The top of a row on the canvas. @param {number} index */
const yOf = (index) => RULER + index * PITCH - scroller.scrollTop;

/** @returns {[number, Row[]]} the index of the first row in sight, and all that are */
function rowsInSight() {
  const first = Math.max(0, Math.floor(scroller.scrollTop / PITCH));
  return [first, view.rows.slice(first, first + Math.ceil(view.height / PITCH) + 1)];
}

/** @param {string} text */
function tell(text) {
  byId("message").textContent = text;
}

/** @param {number} start @param {number} span */
function setTimes(start, span) {
  view.span = clamp(span, CLOSEST, WHOLE);
  view.start = clamp(start, run.facts.start, run.facts.start + WHOLE - view.span);
  refresh();
}

/** @param {number} factor @param {number} pivot the time that stays in its place */
function zoom(factor, pivot) {
  const span = clamp(view.span * factor, CLOSEST, WHOLE);
  setTimes(pivot - ((pivot - view.start) * span) / view.span, span);
}

/** @param {number} from @param {number} to @param {number} margin on each side */
function frame(from, to, margin) {
  setTimes(Math.min(from, to) - margin, Math.abs(to - from) + 2 * margin);
}

/** Pans if the time is out of sight. @param {number} time */
function bringIn(time) {
  if (xOf(time) < 20 || xOf(time) > view.width - 20) setTimes(time - view.span / 2, view.span);
}

/** @param {Row[]} listed */
function setRows(listed) {
  view.listed = listed;
  view.rows = listed.flatMap((row) => (row.isOpen ? [row, ...row.children] : [row]));
  byId("sheet").style.height = `${RULER + view.rows.length * PITCH}px`;
  refresh();
}

/** @param {string} query */
function search(query) {
  searchBox.value = query;
  view.isPath = false;
  scroller.scrollTop = 0;
  setRows(searchRows(query));
}

/** Marks a row and scrolls to it. If it is not listed, it is added. @param {Row} wanted */
function reveal(wanted) {
  /** @param {Row} row */
  const isSame = (row) => row === wanted || (!row.isBus && !wanted.isBus && row.bits[0] === wanted.bits[0]);
  if (!view.rows.some(isSame)) {
    const bus = view.listed.find((row) => row === wanted.parent);
    if (bus) bus.isOpen = true;
    setRows(bus ? view.listed : [...view.listed, wanted]);
  }
  if (!view.row || !isSame(view.row) || !view.rows.includes(view.row)) view.row = view.rows.find(isSame);
  const top = yOf(view.rows.indexOf(view.row ?? wanted));
  if (top < RULER || top + PITCH > view.height) scroller.scrollTop += top - view.height / 2;
  refresh();
}

/** Chooses an edge, or none, and traces its causes. @param {number|undefined} edge */
function choose(edge) {
  view.chain = [];
  view.step = 0;
  for (let next = edge ?? STIMULUS; next >= 0 && view.chain.length < CHAIN_STEPS; next = run.cause[next]) {
    view.chain.push(next);
  }
  if (edge !== undefined) view.cursors[0] = run.time[edge];
  tell("");
  refresh();
}

/** Goes to one edge of the chain. @param {number} step */
function stepTo(step) {
  const edge = view.chain[step];
  if (edge === undefined) return;
  view.step = step;
  view.cursors[0] = run.time[edge];
  const row = rowOf(run.net[edge]);
  tell(run.isShown(edge) ? "" : "That edge is outside the recorded nets or times.");
  if (row) reveal(row);
  bringIn(run.time[edge]);
  refresh();
}

/** Lists only the chain's nets, from the first cause down, and zooms to it. */
function showPath() {
  const shown = view.chain.filter((edge) => run.isShown(edge)).reverse();
  if (shown.length === 0) return;
  const [first, last] = [shown[0], shown[shown.length - 1]];
  search("");
  view.isPath = true;
  setRows([...new Set(shown.flatMap((edge) => rowOf(run.net[edge]) ?? []))]);
  view.row = rowOf(run.net[view.chain[view.step]]);
  const length = run.time[last] - run.time[first];
  frame(run.time[first], run.time[last], Math.max(length / 8, run.slope[first], run.slope[last], 10 * PS));
}

/**
 * Goes to an interval, with a cursor at each end, and chooses the last edge that a net has by `moment`.
 * @param {string|null|undefined} name of a net or bus
 * @param {number} from
 * @param {number} to
 * @param {number} moment
 */
function jump(name, from, to, moment = to) {
  if (to < run.facts.start || from > run.facts.end) {
    return tell(`${exactText(to)} is outside the recorded times.`);
  }
  const row = name == null ? undefined : rowNamed(name);
  const edges = row?.history.edges;
  const edge = edges?.[run.countBy(edges, moment) - 1];
  choose(edge);
  if (row) reveal(row);
  else if (name != null) tell(`${name} is not among the recorded nets.`);
  view.cursors = [from, from === to ? undefined : to];
  // The margin has room for the ramp, and for the edge's cause.
  const [effect, cause = effect] = view.chain;
  const room = edge === undefined ? 0 : 3 * run.slope[edge] + 1.25 * (run.time[effect] - run.time[cause]);
  frame(from, to, Math.max(to - from, room) || Math.min(view.span / 2, 1000 * PS));
}
