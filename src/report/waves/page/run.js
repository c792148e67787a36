// The recorded run, unpacked from the page. An edge is an index into the columns, which are in time order.

const [HIGH, X, Z] = [1, 2, 3];
const VALUE_NAMES = "01xz";
/** What stands in place of an edge's cause. */
const [STIMULUS, LEFT_OUT] = [-1, -2];

/**
 * @typedef {object} Signal
 * @property {string} name
 * @property {[number, number]|null} range
 * @property {number[]} bits its nets, the leftmost first
 * @property {boolean} alias whether earlier signals hold all its nets
 *
 * @typedef {object} Facts
 * @property {any} summary what `sim --json` prints
 * @property {number} start
 * @property {number} end
 * @property {string[]} omissions
 * @property {number} edges
 * @property {string[]} nets their names
 * @property {number[]} first their values before their first edges
 * @property {Signal[]} signals
 */

/** @returns {Promise<Uint8Array>} a line of JSON, then the columns */
async function unpack() {
  const text = atob(byId("data").textContent ?? "");
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * The first index from 0 to `length` that is not `before` the wanted one.
 * @param {number} length
 * @param {(index: number) => boolean} before
 */
function bisect(length, before) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (before(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Run {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    let at = bytes.indexOf(10);
    /** @type {Facts} */
    this.facts = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at++)));
    const count = this.facts.edges;
    /** @template {Float64Array|Int32Array|Uint8Array} T @param {T} column @returns {T} */
    const fill = (column) => {
      for (let i = 0; i < count; i++) {
        let number = 0;
        for (let scale = 1, more = true; more; scale *= 128) {
          number += (bytes[at] & 127) * scale;
          more = bytes[at++] > 127;
        }
        column[i] = number;
      }
      return column;
    };
    this.time = fill(new Float64Array(count));
    this.net = fill(new Int32Array(count));
    this.flags = fill(new Uint8Array(count));
    this.slope = fill(new Float64Array(count));
    this.cause = fill(new Int32Array(count));
    for (let i = 0; i < count; i++) {
      if (i > 0) this.time[i] += this.time[i - 1];
      this.cause[i] = this.cause[i] > 1 ? i + 1 - this.cause[i] : this.cause[i] === 1 ? STIMULUS : LEFT_OUT;
    }

    // The shown edges again, net by net.
    this.offsets = new Int32Array(this.facts.nets.length + 1);
    for (let i = 0; i < count; i++) if (this.isShown(i)) this.offsets[this.net[i] + 1]++;
    for (let net = 1; net < this.offsets.length; net++) this.offsets[net] += this.offsets[net - 1];
    this.byNet = new Int32Array(this.offsets[this.facts.nets.length]);
    const next = this.offsets.slice();
    for (let i = 0; i < count; i++) if (this.isShown(i)) this.byNet[next[this.net[i]]++] = i;
  }

  /** @param {number} edge */
  value(edge) {
    return this.flags[edge] & 3;
  }

  /** @param {number} edge */
  endsGlitch(edge) {
    return (this.flags[edge] & 4) !== 0;
  }

  /** @param {number} edge which may be in the report only as the cause of another */
  isShown(edge) {
    return (this.flags[edge] & 8) !== 0;
  }

  /** @param {number} edge */
  name(edge) {
    return this.facts.nets[this.net[edge]];
  }

  /** @param {number} net */
  edgesOf(net) {
    return this.byNet.subarray(this.offsets[net], this.offsets[net + 1]);
  }

  /** How many of these edges come by a time. @param {Int32Array} edges @param {number} time */
  countBy(edges, time) {
    return bisect(edges.length, (i) => this.time[edges[i]] <= time);
  }

  /** @param {number} net @param {number} time */
  valueAt(net, time) {
    const edges = this.edgesOf(net);
    const count = this.countBy(edges, time);
    return count > 0 ? this.value(edges[count - 1]) : this.facts.first[net];
  }

  /**
   * The next edge on the same net, or with a step of -1 the one before.
   * @param {number} edge
   * @param {number} step
   * @returns {number|undefined}
   */
  neighbour(edge, step) {
    const edges = this.edgesOf(this.net[edge]);
    return this.isShown(edge) ? edges[bisect(edges.length, (i) => edges[i] < edge) + step] : undefined;
  }
}

const run = new Run(
  await unpack().catch((error) => {
    byId("facts").textContent = `Cannot unpack the report; it is damaged, or the browser is older than 2023. ${error}`;
    throw error;
  }),
);
const summary = run.facts.summary;
