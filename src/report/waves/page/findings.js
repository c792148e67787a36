// What each table lists, and where its lines go. The fields are those of `sim --json`.

/** @param {number} ps */
const fromPs = (ps) => Math.round(ps * PS);
/** @param {number} fj */
const energyText = (fj) => scaledText(fj, ["fJ", "pJ", "nJ", "µJ"]);

/** @param {string} field @param {string} title @returns {Column<any>} */
const textColumn = (field, title = field) => ({ title, value: (item) => [item[field] ?? "–"].flat().join(", ") });

/** @param {string} name of a field in picoseconds, without its `_ps` @returns {Column<any>} */
const timeColumn = (name) => ({ title: name, value: (item) => item[`${name}_ps`], format: (ps) => timeText(ps * PS) });

/** @param {string} field @returns {Column<any>} */
const countColumn = (field) => ({ title: field, value: (item) => item[field], format: countText });

/** @type {Table<any>} */
const violationTable = {
  title: "Violations",
  items: summary.violations,
  total: summary.violation_count,
  isFailure: true,
  columns: [
    timeColumn("time"),
    ...["check", "instance", "net", "from", "to"].map((field) => textColumn(field)),
    timeColumn("limit"),
    timeColumn("margin"),
  ],
  go({ net, check, time_ps, limit_ps, margin_ps }) {
    const [first, second] = [fromPs(time_ps - limit_ps - margin_ps), fromPs(time_ps)];
    const data = check === "setup" || check === "recovery" ? first : second;
    // Late data comes after its clock.
    jump(net, Math.min(first, second), Math.max(first, second), data);
  },
};

/** @type {Table<any>} */
const missTable = {
  title: "Missed expectations",
  items: summary.misses,
  total: summary.expectations_missed,
  isFailure: true,
  columns: [
    timeColumn("time"),
    ...["net", "expected", "found"].map((field) => textColumn(field)),
    { title: "line", value: ({ file, line }) => `${file}:${line}` },
  ],
  go: ({ net, time_ps }) => jump(net, fromPs(time_ps), fromPs(time_ps)),
};

/** @type {Table<any>} */
const fightTable = {
  title: "Fights",
  items: summary.fights,
  columns: [timeColumn("time"), timeColumn("duration"), textColumn("net"), textColumn("drivers")],
  go({ net, time_ps, duration_ps }) {
    jump(net, fromPs(time_ps), fromPs(time_ps + duration_ps), fromPs(time_ps + duration_ps) - 1);
  },
};

/** @param {any} measurement @param {string} which `min`, `max` or `last` */
function goToReading(measurement, which) {
  const { kind, nets, count, name } = measurement;
  if (count === 0) return tell(`${name} was never seen.`);
  const [length, end] = [fromPs(measurement[`${which}_ps`]), fromPs(measurement[`${which}_at_ps`])];
  const source = rowNamed(nets[0]);
  if (source) reveal(source);
  // A slope is timed at its middle.
  const shift = kind === "slope" ? Math.round(length / 2) : 0;
  jump(nets[nets.length - 1], end - length + shift, end + shift, end);
}

/** @param {string} which @returns {Column<any>} */
const readingColumn = (which) => ({ ...timeColumn(which), go: (item) => goToReading(item, which) });

/** @type {Table<any>} */
const measurementTable = {
  title: "Measurements",
  items: summary.measurements,
  columns: [
    ...["name", "kind", "nets"].map((field) => textColumn(field)),
    countColumn("count"),
    readingColumn("min"),
    timeColumn("mean"),
    readingColumn("max"),
    readingColumn("last"),
  ],
  go: (item) => goToReading(item, "max"),
};

/** The first and the second edge of each glitch whose edges are both shown, in the order of the first. */
function glitchEdges() {
  const ends = new Int32Array(run.facts.edges);
  run.byNet.forEach((edge, i) => {
    if (run.endsGlitch(edge) && i > run.offsets[run.net[edge]]) ends[run.byNet[i - 1]] = edge;
  });
  /** @type {[number, number][]} */
  const pairs = [];
  ends.forEach((end, start) => end > 0 && pairs.push([start, end]));
  return pairs;
}

/** @type {Table<[number, number]>} */
const glitchTable = {
  title: "Glitches",
  items: glitchEdges(),
  columns: [
    { title: "time", value: ([start]) => run.time[start], format: timeText },
    { title: "net", value: ([start]) => run.name(start) },
    { title: "pulse", value: ([start]) => (run.value(start) === HIGH ? "high" : "low") },
    { title: "width", value: ([start, end]) => run.time[end] - run.time[start], format: timeText },
  ],
  go: ([start, end]) => jump(run.name(end), run.time[start], run.time[end]),
};
// The summary does not count the nodes inside cells.
glitchTable.total = Math.max(glitchTable.items.length, summary.activity.glitches);

/** @type {Table<any>} */
const activityTable = {
  title: "Busiest nets",
  items: summary.activity.busiest,
  columns: [
    textColumn("net"),
    countColumn("toggles"),
    countColumn("glitches"),
    { title: "energy", value: (item) => item.energy_fj, format: energyText },
  ],
  go({ net }) {
    const row = rowNamed(net);
    tell(row ? "" : `${net} is not among the recorded nets.`);
    if (row) reveal(row);
  },
};

const tables = [violationTable, missTable, fightTable, measurementTable, glitchTable, activityTable];
