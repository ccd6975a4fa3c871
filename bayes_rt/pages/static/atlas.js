// The atlas: this ties the map, its scale, the date and the comparison together.

let variable = "R";
let pointed = null;
let lastClicked = null;
let shown = false; // until then, the address is only read

const remember = () => shown && writeAddress(player.day);

function showMap() {
  paintMap(variable, player.day);
  fillReadout(pointed, variable, player.day);
  byId("summary").textContent = summaryOf(variable, player.day);
}

function showScale() {
  drawLegend(SCALES[variable]);
  showMap();
  remember();
}

const player = createPlayer(() => {
  showMap();
  comparison.followDate();
}, remember);
const comparison = createComparison(player, (chosen) => {
  outlineChosen(chosen);
  remember();
});
const showMaximum = watchMaximum(() => SCALES[variable], showScale);

const pointAt = watchMap({
  zoom: createZoom(() => shapeOfRegion(lastClicked)?.centre),
  onChoose: (index) => comparison.choose((lastClicked = index)),
  onPoint(shape, at) {
    if (shape !== pointed) fillReadout((pointed = shape), variable, player.day);
    if (shape) placeReadout(at);
  },
});

for (const radio of document.getElementsByName("variable")) {
  radio.addEventListener("change", () => {
    variable = radio.value;
    showMaximum();
    showScale();
    if (variable !== "R") comparison.setMeasure(variable);
  });
}

/** The region of that name, or else the one whose name alone begins so, or holds it. */
function regionsNamed(text) {
  const sought = plainLetters(text);
  const tests = [(name) => name === sought, (name) => name.startsWith(sought), (name) => name.includes(sought)];
  const found = (test) => data.regions.filter((region) => [...namesOf(region), plainLetters(listedName(region))].some(test));
  return tests.map(found).find((regions) => regions.length) ?? [];
}

function findRegion({ target }) {
  const found = target.value.trim() ? regionsNamed(target.value) : null;
  if (found?.length !== 1) {
    const several = found?.length && `That could be ${found.slice(0, 5).map(listedName).join(", or ")}.`;
    byId("found").textContent = found ? several || "No region has that name." : "";
    return;
  }
  const [region] = found;
  comparison.choose((lastClicked = data.regions.indexOf(region)));
  const shape = shapeOfRegion(lastClicked);
  byId("found").textContent = shape ? "" : `${region.label} is not on the map. Its figures are below.`;
  if (shape) pointAt(shape);
}

function showAddress() {
  shown = false;
  const day = readAddress();
  variable = checked("variable");
  comparison.draw();
  player.goTo(day);
  showMaximum();
  showScale();
  shown = true;
}

byId("names").append(...data.regions.map((region) => new Option(listedName(region))));
byId("find").addEventListener("change", findRegion);
byId("open-about").addEventListener("click", () => byId("about").showModal());
addEventListener("hashchange", showAddress);
showAddress();
