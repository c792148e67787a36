// Draws one row's waveform. The work depends on the pane's width, not on the number of edges in it.

/** Three edges within this many pixels are drawn as a block. */
const CROWD = 4;

/** @typedef {Record<string, string>} Palette the style sheet's colours and font, by name */

/**
 * @typedef {object} Change an edge, or a crowd of them, or the value that the pane starts with
 * @property {number} time
 * @property {number} slope
 * @property {number} value of a wire
 * @property {boolean} isUnknown whether it leaves any bit X or Z
 * @property {boolean} hasGlitch
 * @property {{since: number, hasUnknown: boolean}} [crowd]
 */

/**
 * The changes in the pane, with one to spare on each side since their ramps may reach into it.
 * @param {Row} row
 * @returns {Change[]}
 */
function changesInSight(row) {
  const { edges, unknowns, glitches } = row.history;
  /** @param {number} from @param {number} to @returns {Change} the edges from one count up to another, as one */
  const change = (from, to) => {
    const [last, isCrowd] = [edges[to - 1], to - from > 1];
    return {
      time: run.time[last],
      slope: isCrowd ? 0 : run.slope[last],
      value: run.value(last),
      isUnknown: unknowns[to] > unknowns[to - 1],
      hasGlitch: glitches[to] > glitches[from],
      crowd: isCrowd ? { since: run.time[edges[from]], hasUnknown: unknowns[to] > unknowns[from] } : undefined,
    };
  };
  let next = Math.max(0, run.countBy(edges, view.start) - 1);
  const end = Math.min(edges.length, run.countBy(edges, view.start + view.span) + 1);
  const values = row.bits.map((net) => run.facts.first[net]);
  const first = next > 0 ? change(next - 1, next) : { value: values[0], isUnknown: values.some((bit) => bit >= X) };
  const changes = [{ ...first, time: -WHOLE, slope: 0, hasGlitch: false }];
  const near = (CROWD * view.span) / view.width;
  while (next < end) {
    const limit = run.time[edges[next]] + near;
    const after = next + 2 < end && run.time[edges[next + 2]] <= limit ? run.countBy(edges, limit) : next + 1;
    changes.push(change(next, after));
    next = after;
  }
  return changes;
}

/**
 * When `next` takes over. Ramps that overlap meet short of the rail, where their lines cross.
 * @param {Change} change
 * @param {Change} next
 */
function handover(change, next) {
  const both = change.slope + next.slope;
  if (next.crowd) return next.crowd.since;
  if (change.isUnknown || next.isUnknown || both === 0) return next.time;
  return change.time + ((next.time - change.time) * change.slope) / both;
}

/**
 * Tints a shape and draws an outline.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} color
 * @param {Path2D} shape
 * @param {Path2D} outline
 */
function tint(pen, color, shape, outline = shape) {
  pen.fillStyle = pen.strokeStyle = color;
  pen.globalAlpha = 0.13;
  pen.fill(shape);
  pen.globalAlpha = 1;
  pen.stroke(outline);
}

/** @param {CanvasRenderingContext2D} pen @param {Palette} palette @param {Change[]} changes */
function drawWire(pen, palette, changes) {
  const [line, under, unknown, floating] = [new Path2D(), new Path2D(), new Path2D(), new Path2D()];
  const end = view.start + view.span;
  let from = view.start;
  let isJoined = false;
  changes.forEach((change, i) => {
    const to = clamp(i + 1 < changes.length ? handover(change, changes[i + 1]) : end, from, end);
    const [{ time, slope, value }, left, right] = [change, xOf(from), xOf(to)];
    if (value === X) unknown.rect(left, 0, right - left, SWING);
    if (value === Z) floating.rect(left, SWING / 2, right - left, 0);
    if (value < X && to > from) {
      under.moveTo(left, SWING);
      [from, time - slope / 2, time + slope / 2, to].forEach((corner, k) => {
        const at = clamp(corner, from, to);
        const progress = slope > 0 ? clamp(0.5 + (at - time) / slope, 0, 1) : Number(k > 1 || time < view.start);
        const [x, y] = [xOf(at), SWING * (value === HIGH ? 1 - progress : progress)];
        if (!isJoined) line.moveTo(x, y);
        isJoined = true;
        line.lineTo(x, y);
        under.lineTo(x, y);
      });
      under.lineTo(right, SWING);
    }
    isJoined &&= value < X;
    from = to;
  });
  tint(pen, palette.wire, under, line);
  tint(pen, palette.bad, unknown);
  tint(pen, palette.warn, floating);
}

/**
 * A value in so many letters. Its leading zeros go first, then its high digits.
 * @param {string} text
 * @param {number} room
 */
function fitted(text, room) {
  const brief = text.length <= room ? text : text.replace(/^0+(?=.)/, "");
  return brief.length <= room ? brief : room > 2 ? `…${brief.slice(1 - room)}` : "";
}

/** @param {CanvasRenderingContext2D} pen @param {Palette} palette @param {Change[]} changes @param {Row} row */
function drawBus(pen, palette, changes, row) {
  /** @type {Record<string, Path2D>} */
  const shapes = { bus: new Path2D(), bad: new Path2D(), warn: new Path2D() };
  /** @param {number} time */
  const x = (time) => clamp(xOf(time), -8, view.width + 8);
  const letter = pen.measureText("0").width;
  pen.fillStyle = palette.ink;
  changes.forEach(({ time, slope, isUnknown }, i) => {
    const next = changes[i + 1] ?? { time: Infinity, slope: 0 };
    const end = next.crowd?.since ?? next.time;
    const [left, right] = [x(time), x(end)];
    if (right <= left) return;
    // The corners slant as the edges do, unless the value is too brief for that.
    const middle = (left + right) / 2;
    const inLeft = Math.min(Math.max(x(time + slope / 2), left + 2), middle);
    const inRight = Math.max(Math.min(x(end - next.slope / 2), right - 2), middle);
    const room = Math.floor(((right - left + inRight - inLeft) / 2 - 3) / letter);
    const text = room > 0 ? row.textAt(time, view.radix) : "";
    const shape = shapes[isUnknown ? (/^z+$/.test(text) ? "warn" : "bad") : "bus"];
    shape.moveTo(left, SWING / 2);
    for (const [x, y] of [[inLeft, 0], [inRight, 0], [right, 0.5], [inRight, 1], [inLeft, 1], [left, 0.5]]) {
      shape.lineTo(x, y * SWING);
    }
    if (text) pen.fillText(fitted(text, room), middle, SWING / 2 + 1);
  });
  for (const [color, shape] of Object.entries(shapes)) tint(pen, palette[color], shape);
}

/**
 * Draws a row with its 1 at the origin.
 * @param {CanvasRenderingContext2D} pen
 * @param {Palette} palette
 * @param {Row} row
 */
function drawRow(pen, palette, row) {
  const changes = changesInSight(row);
  pen.lineWidth = 1;
  (row.isBus ? drawBus : drawWire)(pen, palette, changes, row);
  for (const { time, crowd, hasGlitch } of changes) {
    if (crowd) {
      const left = Math.floor(xOf(crowd.since));
      pen.fillStyle = palette[crowd.hasUnknown ? "bad" : row.isBus ? "bus" : "wire"];
      pen.fillRect(left, -0.5, Math.ceil(xOf(time)) - left + 1, SWING + 1);
    }
    if (hasGlitch) {
      pen.fillStyle = palette.warn;
      pen.fillRect(Math.round(xOf(time)) - 2, SWING + 2.5, 4, 2);
    }
  }
}
