// The panel about the chosen edge: its time, its slope, and the chain of edges that caused it.

/** @param {number} edge */
const arrow = (edge) => ["↓", "↑", "→ x", "→ z"][run.value(edge)];

/** @param {number} edge */
function edgeFacts(edge) {
  const [before, cause] = [run.neighbour(edge, -1), run.cause[edge]];
  const facts = {
    time: exactText(run.time[edge]),
    slope: run.value(edge) < X && exactText(run.slope[edge]),
    delay: cause >= 0 && `${exactText(run.time[edge] - run.time[cause])} from ${run.name(cause)}`,
    [run.endsGlitch(edge) ? "ends a glitch of" : "since last edge"]:
      before !== undefined && exactText(run.time[edge] - run.time[before]),
  };
  const entries = Object.entries(facts).flatMap(([name, text]) =>
    text ? [element("dt", {}, name), element("dd", {}, text)] : [],
  );
  const verb = ["falls", "rises", "goes to x", "floats"][run.value(edge)];
  const heading = element("h2", {}, `${run.name(edge)} ${verb}`);
  return element("div", { id: "edge" }, heading, element("dl", {}, ...entries));
}

/** @param {number} edge @param {number} step */
function chainRow(edge, step) {
  const cause = run.cause[edge];
  const times = [run.time[edge], cause >= 0 ? run.time[edge] - run.time[cause] : NaN, run.slope[edge] || NaN];
  const cells = times.map((time) => element("td", { className: "number" }, isNaN(time) ? "" : (time / PS).toFixed(1)));
  const row = tableRow([element("td", {}, `${run.name(edge)}\u00a0${arrow(edge)}`), ...cells], () => stepTo(step));
  row.classList.toggle("chosen", step === view.step);
  return row;
}

/** Where the chain ends, and why there. */
function chainEnd() {
  const [last, earliest] = [view.chain[0], view.chain[view.chain.length - 1]];
  const cause = run.cause[earliest];
  if (cause >= 0) {
    const goOn = () => {
      choose(cause);
      stepTo(0);
    };
    return element("p", {}, element("button", { onclick: goOn }, "Follow it further back"));
  }
  if (cause === LEFT_OUT) return element("p", {}, "Earlier causes are too far outside the recorded nets or times.");
  const length = exactText(run.time[last] - run.time[earliest]);
  return element("p", {}, last === earliest ? "The stimulus made this edge." : `${length} from the stimulus.`);
}

function chainPanel() {
  const heads = ["time, ps", "delay", "slope"].map((title) => element("th", { className: "number" }, title));
  const head = element("thead", {}, element("tr", {}, element("th", {}, "edge"), ...heads));
  const button = element("button", { id: "show-path", onclick: showPath }, "Show this path");
  const table = element("table", { id: "chain" }, head, element("tbody", {}, ...view.chain.map(chainRow)));
  return [element("h3", {}, "Chain of causes", button), table, chainEnd()];
}

/** What the panel shows now. It is rebuilt only when that changes, which keeps its scroll position and selection. */
let inspected = { chain: view.chain, step: NaN };

painters.push(() => {
  const { chain, step } = view;
  if (inspected.chain === chain && inspected.step === step) return;
  if (inspected.chain.length === 0) /** @type {HTMLDetailsElement} */ (byId("help")).open = chain.length === 0;
  inspected = { chain, step };
  const invitation = element("p", {}, "Click an edge to see its time, its slope and what caused it.");
  byId("inspector").replaceChildren(...(chain.length > 0 ? [edgeFacts(chain[step]), ...chainPanel()] : [invitation]));
  document.querySelector("#chain .chosen")?.scrollIntoView({ block: "nearest" });
});
