// The journal's groups of regions. A group's charts are drawn when it is first opened.

function drawGroup(group) {
  if (!group.open || group.dataset.drawn) return;
  group.dataset.drawn = "yes";
  const regions = JSON.parse(group.dataset.regions).map((index) => data.regions[index]);
  const names = regions.map((region) => region.label).join(", ");
  const lines = (key) => regions.map((region, place) => lineTrace(region, key, LINES[place]));
  drawStrokes(group, LINES);

  for (const box of group.querySelectorAll("[data-measure]")) {
    const traces = lines(box.dataset.measure);
    const highest = Math.max(...traces.flatMap(({ y }) => y));
    const layout = timeLayout({ range: [0, 1.05 * highest || 1], ...shortTicks(highest) });
    drawChart(box, traces, layout, `${data.measures[box.dataset.measure].label} in ${names}`);
  }

  const ofR = lines("R");
  const yaxis = { ...axisOfR(regions), nticks: 4 };
  group.querySelectorAll(".multiples .chart").forEach((box, place) => {
    const layout = { ...timeLayout(yaxis), shapes: [LINE_AT_ONE], margin: { ...MARGIN, l: 28 } };
    layout.xaxis.nticks = 4;
    const traces = [...bandTraces(regions[place], LINES[place]), { ...ofR[place], name: "R" }];
    drawChart(box, traces, layout, `R in ${regions[place].label}`);
  });
}

/** The group that the address names, if it names one. */
function openLinkedGroup(hash) {
  const group = byId(hash.slice(1));
  if (!group?.matches(".group")) return;
  group.parentElement.closest("details")?.setAttribute("open", "");
  group.open = true;
  group.scrollIntoView();
}

if (data.whole) drawWhole(data.whole);
for (const group of document.querySelectorAll(".group")) {
  group.addEventListener("toggle", () => drawGroup(group));
  drawGroup(group);
}
for (const link of document.querySelectorAll("tbody a")) {
  link.addEventListener("click", () => openLinkedGroup(link.hash));
}
document.querySelectorAll("section:has(table)").forEach(enlivenTable);
addEventListener("hashchange", () => openLinkedGroup(location.hash));
openLinkedGroup(location.hash);

// On paper nothing can be unfolded, so the lists of what was odd are printed whole.
addEventListener("beforeprint", () => {
  for (const list of document.querySelectorAll("#oddities details")) list.open = true;
});
