// A run that is under way. The controls drive its barrier, and a click injects a fault.

const token = new URLSearchParams(location.search).get("token");
const SHORTEST_POLL_MS = 60;
/** The frames since the last keyframe but one, and the number of the next to ask for. */
let [frames, nextFrame] = [[], 0];
/** What the server last said of the run. */
let state = { version: 0, faults: [], nodes: [] };
let isConnected = true;

const hue = (node) => `hsl(${(node * 137.5 + 210) % 360} 55% 38%)`;

async function order(command) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${token}` };
  const answer = await fetch("control", { method: "POST", headers, body: JSON.stringify(command) }).catch(() => null);
  byId("refusal").textContent = answer ? await answer.text() : "psquad does not answer";
}

function takeFrames(first, news) {
  const wasAtEnd = shown.step === lastStep;
  const [isFresh, hasGap, before] = [frames.length === 0, first !== nextFrame, lastStep];
  frames = hasGap ? news : frames.concat(news);
  nextFrame = first + news.length;
  if (news.some(isKeyframe)) {
    const keyframes = frames.flatMap((frame, at) => (isKeyframe(frame) ? [at] : []));
    load((frames = frames.slice(keyframes.at(-2) ?? 0)));
  } else {
    news.forEach(addStep);
  }
  if (isFresh) {
    run.about.opensAt = lastStep;
    return begin();
  }
  drawSteps();
  const wanted = wasAtEnd ? lastStep : shown.step;
  shown.step = null;
  show(wanted);
  if (wasAtEnd && lastStep === before + 1) glide(state.playing ? Math.max(0.6 * state.pace, 1) : GLIDE_MS);
}

function showNodes({ nodes, placement, lost }) {
  byId("cluster").hidden = nodes.length === 0;
  const cellsOf = Map.groupBy(placement.keys(), (cell) => placement[cell]);
  list("nodes", nodes, (address, node) => {
    const [number, cells] = [element("b", node + 1), cellsOf.get(node) ?? []];
    number.style.background = hue(node);
    const share = cells.length === 1 ? `cell ${run.cells[cells[0]].label}` : `${cells.length} cells`;
    return Object.assign(element("li", number, `${address}, ${share}`), { className: node === lost ? "lost" : "" });
  });
  placement.forEach((node, cell) => {
    const { group } = cellShapes[cell];
    const parts = [shape("circle", { r: 8.5, fill: hue(node) }), shape("text", { y: 3.5 }, node + 1), shape("title", {}, nodes[node])];
    group.querySelector(".badge")?.remove();
    group.append(shape("g", { class: node === lost ? "badge lost" : "badge", transform: "translate(20 -20)" }, ...parts));
  });
}

function showPace(pace) {
  const [speeds, value] = [byId("speed"), pace > 0 ? Number((1000 / pace).toPrecision(3)) : 0];
  if (![...speeds.options].some((option) => Number(option.value) === value)) speeds.add(new Option(`${value} steps/s`, value), 0);
  speeds.value = value;
}

function showState(next) {
  const differs = (...keys) => keys.some((key) => JSON.stringify(next[key]) !== JSON.stringify(state[key]));
  if (differs("nodes", "placement", "lost")) showNodes(next);
  if (differs("pace")) showPace(next.pace);
  if (differs("faults")) list("specs", next.faults, (spec) => element("li", spec));
  if (differs("events")) list("events", next.events.slice(-4), (text) => element("li", text));
  for (const [from, to] of next.cut) arcs.get(arcKey(from, to))?.shape.classList.add("cut");
  state = next;
  const word = state.recovering ? "recovering" : state.playing ? "running" : "paused";
  byId("verdict").textContent = `live: ${word}`;
  byId("play").textContent = state.playing ? "Pause" : "Play";
}

/** From here on the page is a replay of what it has. */
function stopFollowing(verdict) {
  isConnected = false;
  Object.assign(controls, { togglePlay: () => (isPlaying ? pause() : play()), forward: stepBy });
  for (const part of document.querySelectorAll("#run-to, #break p, #put")) part.hidden = true;
  byId("speed").querySelector("[value='0']").remove();
  byId("verdict").textContent = verdict;
  pause();
}

function showEnding({ headline, digest, command }) {
  byId("ending").hidden = false;
  byId("ending").querySelector("h2").textContent = headline;
  byId("digest").textContent = digest ? `digest ${digest}` : "";
  byId("command").textContent = command;
}

async function follow() {
  for (let failures = 0; failures < 20; ) {
    const pace = new Promise((done) => setTimeout(done, failures > 0 ? 1000 : SHORTEST_POLL_MS));
    const news = await fetch(`news?from=${nextFrame}&version=${state.version}`)
      .then((answer) => answer.json())
      .catch(() => null);
    failures = news ? 0 : failures + 1;
    if (!news) byId("verdict").textContent = "live: no connection";
    if (news) showState(news.state);
    if (news?.frames.length > 0) takeFrames(news.first, news.frames);
    if (news?.state.ending && nextFrame === news.end) {
      showEnding(state.ending);
      return stopFollowing("ended");
    }
    await pace;
  }
  stopFollowing("psquad is gone");
}

let cellInForm = null;

function offerArcs() {
  if (cellInForm !== shown.cell) {
    const leaving = [...arcs.values()].filter(({ from }) => from === (cellInForm = shown.cell));
    byId("break-arc").replaceChildren(...leaving.map(({ to }) => new Option(run.cells[to].label, to)));
    for (const id of ["cut", "delay"]) byId(id).disabled = !token || leaving.length === 0;
  }
}

function markArc() {
  document.querySelector(".arc.picked")?.classList.remove("picked");
  arcs.get(arcKey(shown.cell, byId("break-arc").value))?.shape.classList.add("picked");
}

for (const arc of arcs.values()) {
  const target = shape("path", { class: "target", d: arc.shape.firstChild.getAttribute("d") });
  arc.shape.append(target);
  target.onclick = () => {
    show(shown.step, arc.from);
    byId("break-arc").value = arc.to;
    markArc();
  };
}

function goOn(command) {
  show(lastStep);
  order(command);
}

Object.assign(controls, {
  togglePlay: () => (state.playing ? order({ do: "pause" }) : goOn({ do: "play" })),
  forward: (count) => (shown.step < lastStep ? stepBy(count) : order({ do: "step", steps: count })),
  shown: offerArcs,
});

const onSubmit = (id, act) => byId(id).addEventListener("submit", (event) => {
  event.preventDefault();
  act(event.target.querySelector("input"));
});
const chosenArc = () => ({ from: shown.cell, to: Number(byId("break-arc").value) });
const chosenSteps = () => byId("break-steps").valueAsNumber;

onSubmit("run-to", (input) => goOn({ do: "run-to", step: input.valueAsNumber }));
onSubmit("put", (input) => order({ do: "put", cell: shown.cell, symbols: input.value }));
byId("cut").onclick = () => order({ do: "cut", ...chosenArc() });
byId("delay").onclick = () => order({ do: "delay", ...chosenArc(), steps: chosenSteps() });
byId("freeze").onclick = () => order({ do: "freeze", cell: shown.cell, steps: chosenSteps() });
byId("crash").onclick = () => order({ do: "crash", cell: shown.cell });
byId("break-arc").onchange = markArc;
byId("speed").add(new Option("full speed", 0));
byId("speed").addEventListener("change", ({ target: { value } }) => {
  if (isConnected) order({ do: "pace", milliseconds: value > 0 ? 1000 / value : 0 });
});

fewestColumns = 60;
for (const part of document.querySelectorAll(".live")) part.hidden = false;
byId("summary").textContent = run.size + (token ? "" : "; only the address that psquad printed can drive this run");
byId("verdict").className = "live";
follow();
