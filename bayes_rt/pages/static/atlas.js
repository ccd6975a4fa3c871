// The atlas: this ties the map, its scale, the date and the comparison together.

let variable = "R";
let pointed = null;
let lastClicked = null;

function showMap() {
  paintMap(variable, player.day);
  fillReadout(pointed, variable, player.day);
  byId("summary").textContent = summaryOf(variable, player.day);
}

function showScale() {
  drawLegend(SCALES[variable]);
  showMap();
}

const player = createPlayer(() => {
  showMap();
  comparison.followDate();
});
const comparison = createComparison(player, outlineChosen);
const showMaximum = watchMaximum(() => SCALES[variable], showScale);

watchMap({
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

byId("open-about").addEventListener("click", () => byId("about").showModal());

comparison.draw();
player.goTo(data.openingDay);
showMaximum();
showScale();
