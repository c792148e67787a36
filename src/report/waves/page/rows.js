// The rows of the waveform pane: wires, buses, and the bits of opened buses.

/**
 * @typedef {object} History
 * @property {Int32Array} edges for a bus, one for each time at which it changes
 * @property {Int32Array} unknowns for each count of those edges, how many of them left a bit X or Z
 * @property {Int32Array} glitches likewise, how many ended a glitch
 */

class Row {
  /** @type {History|undefined} */
  #history;
  /** @type {Row[]|undefined} */
  #children;

  /** @param {Signal} signal @param {Row} [parent] the bus that this is a bit of */
  constructor(signal, parent) {
    const [left, right] = signal.range ?? [];
    this.signal = signal;
    this.bits = signal.bits;
    this.label = signal.name + (signal.range ? (left === right ? `[${left}]` : `[${left}:${right}]`) : "");
    this.parent = parent;
    this.isBus = signal.bits.length > 1;
    this.isOpen = false;
  }

  /** @returns {Row[]} */
  get children() {
    const [left, right] = this.signal.range ?? [0, 0];
    return (this.#children ??= (this.isBus ? this.bits : []).map((net, position) => {
      const index = left + position * Math.sign(right - left);
      return new Row({ ...this.signal, range: [index, index], bits: [net] }, this);
    }));
  }

  /** Worked out when the row is first drawn, since most rows of a large design never are. */
  get history() {
    if (this.#history) return this.#history;
    const values = new Map(this.bits.map((net) => [net, run.facts.first[net]]));
    const lists = [...values.keys()].map((net) => run.edgesOf(net));
    const edges = new Int32Array(lists.reduce((sum, list) => sum + list.length, 0));
    lists.reduce((at, list) => (edges.set(list, at), at + list.length), 0);
    if (this.isBus) edges.sort();

    const [unknowns, glitches] = [new Int32Array(edges.length + 1), new Int32Array(edges.length + 1)];
    let unknownBits = [...values.values()].filter((value) => value >= X).length;
    let count = 0;
    for (const edge of edges) {
      unknownBits += Number(run.value(edge) >= X) - Number(Number(values.get(run.net[edge])) >= X);
      values.set(run.net[edge], run.value(edge));
      const joins = this.isBus && count > 0 && run.time[edges[count - 1]] === run.time[edge];
      if (!joins) count++;
      edges[count - 1] = edge;
      unknowns[count] = unknowns[count - 1] + Number(unknownBits > 0);
      glitches[count] = glitches[joins ? count : count - 1] + Number(run.endsGlitch(edge));
    }
    return (this.#history = { edges: edges.subarray(0, count), unknowns, glitches });
  }

  /** @param {number} time @param {number} radix */
  textAt(time, radix) {
    const digits = this.bits.map((net) => VALUE_NAMES[run.valueAt(net, time)]).join("");
    if (!this.isBus || radix === 2) return digits;
    /** @param {string} bits */
    const text = (bits) => {
      if (/[xz]/.test(bits)) return /^z+$/.test(bits) ? "z" : "x";
      return BigInt(`0b${bits}`).toString(radix).toUpperCase();
    };
    if (radix === 10 || !/[01]/.test(digits)) return text(digits);
    const lead = digits.length % 4;
    return [digits.slice(0, lead), ...(digits.slice(lead).match(/.{4}/g) ?? [])].filter(Boolean).map(text).join("");
  }
}

const allRows = run.facts.signals.map((signal) => new Row(signal));

/**
 * Whether the parts of a pattern come in a name in their order.
 * @param {string[]} parts
 * @param {string} name
 */
function holds(parts, name) {
  let at = 0;
  return parts.every((part) => (at = name.indexOf(part, at)) >= 0 && (at += part.length) >= 0);
}

/**
 * The rows whose names hold any of the words, in which `*` stands for anything. With no words, each net once.
 * @param {string} query
 */
function searchRows(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return allRows.filter((row) => !row.signal.alias);
  const patterns = words.map((word) => word.split("*"));
  /** @param {Row} row */
  const fits = (row) => patterns.some((parts) => holds(parts, row.label.toLowerCase()));
  return allRows.flatMap((row) => (fits(row) ? [row] : query.includes("[") ? row.children.filter(fits) : []));
}

/** @type {Map<number, Row>} For each net, the first wire or bus that holds it. */
const homes = new Map();
for (const row of allRows) for (const net of row.bits) if (!homes.has(net)) homes.set(net, row);

/**
 * The row that shows this net alone, unless it is in the report only for its part in a chain of causes.
 * @param {number} net
 * @returns {Row|undefined}
 */
function rowOf(net) {
  const home = homes.get(net);
  return home?.isBus ? home.children[home.bits.indexOf(net)] : home;
}

/**
 * The row for a name in the summary: of a net, a bus, or some bits of one.
 * @param {string} name
 * @returns {Row|undefined}
 */
function rowNamed(name) {
  /** @param {string} wanted */
  const signal = (wanted) => allRows.find((row) => row.signal.name === wanted);
  const stem = name.replace(/\[[-\d:\s]+\]$/, "");
  const whole = signal(stem) ?? signal(stem.replaceAll(".", "/"));
  const bit = whole?.children.find((row) => row.label === name);
  return rowOf(run.facts.nets.indexOf(name)) ?? signal(name) ?? bit ?? whole;
}
