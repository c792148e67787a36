// The tabs of supply energy: by instance, by module, and over time.

/** @param {number} uw */
const powerText = (uw) => scaledText(uw * 1e3, ["nW", "µW", "mW", "W"]);

/** A bar for each step of time. A click on one shows that step in the waveforms. @param {any} power */
function powerPlot({ timeline_uw, step_ps, mean_uw }) {
  const peak = Math.max(...timeline_uw, 1e-12);
  const bars = timeline_uw.map((/** @type {number} */ uw, /** @type {number} */ step) => {
    const [start, end] = [fromPs(step * step_ps), fromPs((step + 1) * step_ps)];
    const title = `${timeText(start)}: ${powerText(uw)}`;
    const bar = element("i", { title, onclick: () => jump(null, start, end) });
    bar.style.setProperty("--height", `${(100 * Math.max(uw, 0)) / peak}%`);
    return bar;
  });
  const caption = `Power in steps of ${timeText(step_ps * PS)}: a mean of ${powerText(mean_uw)}, and a peak of ${powerText(peak)}`;
  return element("figure", {}, element("figcaption", {}, caption), element("div", { className: "plot" }, ...bars));
}

/** @param {string} title @param {any[]} items @param {HTMLElement} [figure] @returns {Table<any>} */
const energyTable = (title, items, figure) => ({
  title,
  items,
  figure,
  columns: [
    textColumn("name"),
    textColumn("of"),
    { title: "energy", value: (item) => item.energy_fj, format: energyText },
    { title: "share", value: (item) => item.energy_fj / summary.power.energy_fj, format: (share) => `${(100 * share).toFixed(1)}%` },
  ],
  go: ({ name }) => tell(name),
});

if (summary.power?.energy_fj > 0) {
  const { instances, modules } = summary.power;
  const parts = ["clock", "sequential", "combinational", "glitch", "leakage"];
  const shares = parts.map((name) => ({ name, of: summary.design, energy_fj: summary.power[`${name}_fj`] }));
  tables.push(energyTable("Power", shares, powerPlot(summary.power)), energyTable("Energy by instance", instances));
  if (modules.length > 0) tables.push(energyTable("Energy by module", modules));
}
