// Paints the waveform pane: the rows, and over them the chain of causes, the ruler and the cursors.

/** The least room for a tick's label, beyond the label itself. */
const TICK_GAP = 36;

/** The times of failures, which are marked on the ruler. */
const failureTimes = [...summary.violations, ...summary.misses].map((found) => found.time_ps * PS);

/** @returns {Palette} */
function readPalette() {
  const style = getComputedStyle(document.documentElement);
  const names = "paper rule grid ink faint wire bus bad warn chain cursor-a cursor-b chosen mono".split(" ");
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

/**
 * Round times, as close together as their labels allow.
 * @param {CanvasRenderingContext2D} pen
 * @returns {{x: number, label: string}[]}
 */
function ticks(pen) {
  const end = view.start + view.span;
  /** @param {number} step */
  const fits = (step) => (step / view.span) * view.width > pen.measureText(timeText(end, step)).width + TICK_GAP;
  const steps = Array.from({ length: 60 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3));
  const step = steps.find(fits) ?? view.span;
  const first = Math.ceil(view.start / step);
  const times = Array.from({ length: Math.floor(end / step) - first + 1 }, (_, i) => (first + i) * step);
  return times.map((time) => ({ x: Math.round(xOf(time)), label: timeText(time, step, end) }));
}

/**
 * Joins the 50% points of the chain's edges, where their nets are in sight, alone or in a bus.
 * @param {CanvasRenderingContext2D} pen
 * @param {Palette} palette
 */
function drawChain(pen, palette) {
  const [first, rows] = rowsInSight();
  const points = view.chain.flatMap((edge, step) => {
    const net = run.net[edge];
    const alone = rows.findIndex((row) => !row.isBus && row.bits[0] === net);
    const index = alone >= 0 ? alone : rows.findIndex((row) => row.bits.includes(net));
    const x = clamp(xOf(run.time[edge]), -1e5, 1e5);
    return index >= 0 && run.isShown(edge) ? [{ step, x, y: yOf(first + index) + PITCH / 2 }] : [];
  });
  pen.strokeStyle = pen.fillStyle = palette.chain;
  pen.lineWidth = 1.25;
  points.forEach(({ step, x, y }, i) => {
    const cause = points[i + 1];
    if (cause) {
      // A dashed line passes over steps that are out of sight.
      pen.setLineDash(cause.step === step + 1 ? [] : [3, 3]);
      pen.beginPath();
      pen.moveTo(cause.x, cause.y);
      pen.lineTo(x, y);
      pen.stroke();
    }
    pen.beginPath();
    pen.arc(x, y, step === view.step ? 4.5 : 2.5, 0, 2 * Math.PI);
    pen.fill();
  });
  pen.setLineDash([]);
}

/** @param {CanvasRenderingContext2D} pen @param {Palette} palette @param {{x: number, label: string}[]} marks */
function drawRuler(pen, palette, marks) {
  pen.fillStyle = palette.paper;
  pen.fillRect(0, 0, view.width, RULER);
  pen.fillStyle = palette.rule;
  pen.fillRect(0, RULER - 1, view.width, 1);
  pen.fillStyle = palette.faint;
  for (const { x, label } of marks) {
    const half = pen.measureText(label).width / 2 + 3;
    pen.fillRect(x, RULER - 5, 1, 4);
    if (x === 0 || (x >= half && x <= view.width - half)) pen.fillText(label, Math.max(x, half), 10);
  }
  pen.fillStyle = palette.bad;
  for (const x of new Set(failureTimes.map((time) => Math.round(xOf(time))))) {
    if (x >= 0 && x <= view.width) pen.fill(new Path2D(`M${x + 0.5},${RULER}l-5,-9h10z`));
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Palette} palette */
function drawCursors(pen, palette) {
  const [from, to] = (view.band ?? view.cursors).map((time) => clamp(xOf(time ?? NaN), 0, view.width));
  pen.fillStyle = palette["cursor-b"];
  pen.globalAlpha = view.band ? 0.2 : 0.07;
  pen.fillRect(from, RULER, to - from, view.height);
  pen.globalAlpha = 1;
  view.cursors.forEach((time, i) => {
    if (time === undefined) return;
    const x = Math.round(xOf(time));
    // The flags point away from each other, so that both can be read.
    const flag = time > (view.cursors[1 - i] ?? -Infinity) ? x : x - 14;
    pen.fillStyle = palette[i === 0 ? "cursor-a" : "cursor-b"];
    pen.fillRect(x, RULER - 1, 1, view.height);
    pen.fillRect(flag, RULER - 14, 15, 14);
    pen.fillStyle = palette.paper;
    pen.fillText("AB"[i], flag + 7.5, RULER - 6);
  });
}

painters.push(() => {
  byId("frame").style.height = `${scroller.clientHeight}px`;
  [view.width, view.height] = [Math.max(canvas.clientWidth, 1), scroller.clientHeight];
  [canvas.width, canvas.height] = [view.width, view.height].map((size) => Math.round(size * devicePixelRatio));
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const palette = readPalette();
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: `11px ${palette.mono}`, textAlign: "center", textBaseline: "middle", lineJoin: "bevel" });

  const [[first, rows], marks] = [rowsInSight(), ticks(pen)];
  pen.fillStyle = palette.grid;
  for (const { x } of marks) pen.fillRect(x, RULER, 1, view.height);
  rows.forEach((row, i) => {
    pen.save();
    pen.translate(0, Math.round(yOf(first + i)));
    pen.fillStyle = palette.chosen;
    if (row === view.row) pen.fillRect(0, 0, view.width, PITCH);
    pen.translate(0, (PITCH - SWING) / 2 - 0.5);
    drawRow(pen, palette, row);
    pen.restore();
  });
  drawChain(pen, palette);
  drawRuler(pen, palette, marks);
  drawCursors(pen, palette);
});
