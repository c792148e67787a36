// Elements and the text in them. Names reach the page only as text nodes, never as markup.

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Every time in these scripts is in femtoseconds. */
const PS = 1000;

/** @type {[string, number][]} Units of time, with their powers of ten. */
const UNITS = [["s", 15], ["ms", 12], ["µs", 9], ["ns", 6], ["ps", 3]];

/**
 * @param {number} time
 * @param {number} resolution the least difference that the text must show
 * @param {number} size the time that picks the unit
 */
function timeText(time, resolution = 100, size = time) {
  const [unit, power] = UNITS.find(([, power]) => Math.abs(size) >= 10 ** power) ?? ["ps", 3];
  const decimals = Math.max(0, power - Math.floor(Math.log10(resolution) + 1e-9));
  return `${(time / 10 ** power).toFixed(decimals)} ${unit}`;
}

/** @param {number} time given to the femtosecond, without trailing zeros */
const exactText = (time) => timeText(time, 1).replace(/\.?0* /, " ");

/**
 * @param {string} text such as `1.5ns`
 * @returns {number} NaN if it is no time
 */
function parseTime(text) {
  const [, number, unit] = /^([\d.]+(?:e[+-]?\d+)?)\s*([fpnuµm]?s)$/.exec(text.trim().toLowerCase()) ?? [];
  const power = unit === "fs" ? 0 : UNITS.find(([name]) => name === unit?.replace("u", "µ"))?.[1];
  return Math.round(Number(number) * 10 ** (power ?? NaN));
}

/**
 * @param {number} value
 * @param {string[]} units each a thousand times the one before
 */
function scaledText(value, units) {
  const step = clamp(Math.floor(Math.log10(value) / 3), 0, units.length - 1);
  return `${Number((value / 1000 ** step).toPrecision(4))} ${units[step]}`;
}

/** @param {number} count */
const countText = (count) => count.toLocaleString("en-US");

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} value @param {number} least @param {number} most */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * A row of a table that can be chosen with the mouse or the keyboard.
 * @param {HTMLElement[]} cells
 * @param {(row: HTMLElement, event: Event) => void} choose
 */
function tableRow(cells, choose) {
  const row = element("tr", { tabIndex: 0 }, ...cells);
  row.onclick = (event) => choose(row, event);
  row.onkeydown = (event) => event.key === "Enter" && choose(row, event);
  return row;
}
