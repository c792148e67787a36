// Fills in the heading and shows the run.

function showHeading() {
  const { library, corner, model, cells, nets, transitions, activity, passed, interrupted } = summary;
  const { supply_v, temperature_c, parasitics } = summary;
  const conditions = [corner, supply_v && `${supply_v} V`, temperature_c !== null && `${temperature_c} °C`, `${parasitics} cells`];
  const share = activity.glitch_energy_fj / activity.energy_fj;
  const facts = [
    `${library} (${conditions.filter(Boolean).join(", ")}), ${model} model`,
    `${counted(cells, "cell")}, ${counted(nets, "net")}`,
    `${counted(transitions, "transition")} in ${exactText(fromPs(summary.end_ps))}`,
    activity.energy_fj > 0 && `${energyText(activity.energy_fj)}, ${(100 * share).toFixed(1)}% in glitches`,
    summary.unknown_nets > 0 && `${counted(summary.unknown_nets, "net")} at x in the end`,
  ];
  byId("facts").textContent = facts.filter(Boolean).join(" · ");
  byId("verdict").textContent = !passed ? "failed" : interrupted ? "interrupted" : "passed";
  byId("verdict").classList.toggle("failed", !passed || interrupted);
  byId("omissions").append(...run.facts.omissions.map((text) => element("p", {}, text)));
}

document.documentElement.style.setProperty("--ruler", `${RULER}px`);
document.documentElement.style.setProperty("--pitch", `${PITCH}px`);
// Narrow buses read best in decimal, as the stimulus writes them.
view.radix = allRows.every((row) => row.bits.length <= 8) ? 10 : 16;
radixBox.value = String(view.radix);
showHeading();
showTabs(tables);
search("");
