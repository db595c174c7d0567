
// The panel: one cell in one step, and that step's violations.

const MOST_LISTED = 200;

function list(id, items, toElement) {
  const more = items.length > MOST_LISTED ? [`and ${items.length - MOST_LISTED} more`] : [];
  byId(id).replaceChildren(...items.slice(0, MOST_LISTED).map(toElement), ...more);
}

function describe(step, cell) {
  const { id, label, depth } = run.cells[cell];
  const facts = [label !== id && `ID ${id}`, cell === run.general ? "the general" : depth !== null && `depth ${depth}`];
  byId("cell-name").replaceChildren(`Cell ${label} `, element("small", facts.filter(Boolean).join(", ")));
  const states = new Set([Math.max(step - 1, 0), step].map((at) => run.states[stateAt(cell, at)].name));
  byId("cell-state").textContent = [...states].join(" → ");
  byId("cell-content").textContent = written(contentAt(cell, step));

  const { applied, sent } = steps[step].find((evolution) => evolution.cell === cell) ?? { applied: [], sent: [] };
  const rules = applied.flatMap((rule, at) => (at % 2 === 0 ? [[run.rules[rule] ?? ["?", ""], applied[at + 1]]] : []));
  list("cell-rules", rules, ([[name, text], times]) =>
    element("div", element("b", name), times === 1 ? "" : ` ×${times}`, " ", element("code", text)));
  const line = (flat, direction, cells) =>
    element("div", `${writtenMessage(flat)} ${direction} ${cells.map((other) => run.cells[other].label).join(", ")}`);
  list("cell-sent", sent, ([receivers, flat]) => line(flat, "→", receivers));
  list("cell-received", messagesOf(step).filter(({ to }) => to === cell), ({ from, flat }) => line(flat, "←", [from]));
  list("violations", violations.get(step) ?? [], ({ text }) => element("li", text));
}

function describeRun() {
  byId("summary").textContent = run.summary;
  Object.assign(byId("verdict"), { className: run.verdict, textContent: `audit: ${run.verdict}`, title: run.audit });
  byId("faults").hidden = violations.size === 0;
}
