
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
  const status = statusAt(cell, step);
  const states = new Set([Math.max(step - 1, firstStep), step].map((at) => run.states[stateAt(cell, at)].name));
  byId("cell-state").textContent = [...states].join(" → ") + (status === "running" ? "" : ` (${status})`);
  byId("cell-content").textContent = written(contentAt(cell, step));

  const { applied, sent } = evolutionsOf(step).find((evolution) => evolution.cell === cell) ?? { applied: [], sent: [] };
  const rules = applied.flatMap((rule, at) => (at % 2 === 0 ? [[run.rules[rule] ?? ["?", ""], applied[at + 1]]] : []));
  list("cell-rules", rules, ([[name, text], times]) =>
    element("div", element("b", name), times === 1 ? "" : ` ×${times}`, " ", element("code", text)));
  const line = (flat, direction, cells) =>
    element("div", `${writtenMessage(flat)} ${direction} ${cells.map((other) => run.cells[other].label).join(", ")}`);
  list("cell-sent", sent, ([receivers, flat]) => line(flat, "→", receivers));
  const isMissing = ({ from }) => effectsOf(step).some((one) => one.from === from && one.to === cell && ["dropped", "delayed"].includes(one.kind));
  const received = messagesOf(step).filter((message) => message.to === cell && !isMissing(message));
  list("cell-received", received, ({ from, flat }) => line(flat, "←", [from]));
  list("effects", effectsOf(step), ({ text }) => element("div", text));
  for (const part of document.querySelectorAll(".faults")) part.hidden = effects.size === 0;
  list("violations", violations.get(step) ?? [], ({ text }) => element("li", text));
}

function describeRun() {
  const { outcome, verdict, audit } = run.about;
  byId("summary").textContent = `${run.size}, ${outcome}`;
  const textContent = verdict === "duplex" ? "a duplex program" : `audit: ${verdict}`;
  Object.assign(byId("verdict"), { className: verdict, textContent, title: audit });
  byId("audit").hidden = violations.size === 0;
}
