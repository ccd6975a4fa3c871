// The map's shapes: their colours and outlines, and pointing at them by mouse, finger or key.

const map = byId("map");
const shapes = data.shapes.map((shape, place) => {
  const region = data.regions[shape.region];
  const node = byId("shapes").children[place];
  const label = region?.label ?? shape.label;
  node.dataset.label = label;
  return { node, region, label, index: shape.region, centre: shape.centre, fill: null };
});
const shapeOfNode = new Map(shapes.map((shape) => [shape.node, shape]));
const shapeOfRegion = (index) => shapes.find((shape) => shape.index === index);

function paintMap(variable, day) {
  const colour = colouring(SCALES[variable]);
  for (const shape of shapes) {
    const fill = colour(valueOf(shape.region, variable, day));
    if (fill !== shape.fill) shape.node.setAttribute("fill", (shape.fill = fill));
    shape.node.classList.toggle("unreliable", variable === "R" && warningsOn(shape.region, day).length > 0);
  }
}

const outline = (path, shape) => path.setAttribute("d", shape?.node.getAttribute("d") ?? "");

function outlineChosen(indices) {
  map.querySelectorAll(".chosen").forEach((path, place) => outline(path, shapeOfRegion(indices[place])));
}

/** Where a shape's centre is in the window. */
const screenPoint = (shape) => new DOMPoint(...shape.centre).matrixTransform(map.getScreenCTM());

/** `onPoint` gets a shape, or null, and its place in the window. `onChoose` gets a region's index.
 * Returns a way to point at a shape from elsewhere. */
function watchMap({ onPoint, onChoose, zoom }) {
  let focused = shapeOfRegion(data.compared[0]) ?? shapes.find((shape) => shape.region);
  const links = linksAmong(shapes.filter((shape) => shape.region), focused);
  const point = (shape, at) => {
    outline(byId("pointed"), shape);
    onPoint(shape ?? null, at);
  };
  const pointByKey = (shape) => {
    zoom.reveal((focused = shape).centre);
    point(shape, screenPoint(shape));
  };
  const pointByPointer = (event) =>
    point(shapeOfNode.get(event.target), { x: event.clientX, y: event.clientY });

  map.addEventListener("pointermove", (event) => event.pointerType !== "touch" && pointByPointer(event));
  // After a tap the figures stay, so that they can be followed while the date moves.
  map.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && point(null));
  map.addEventListener("click", (event) => {
    if (zoom.wasDragged()) return;
    pointByPointer(event);
    const shape = shapeOfNode.get(event.target);
    if (shape?.region) onChoose((focused = shape).index);
    byId("readout").scrollIntoView({ block: "nearest" }); // on a phone it lies under the map
  });
  map.addEventListener("focus", () => map.matches(":focus-visible") && pointByKey(focused));
  map.addEventListener("keydown", (event) => {
    if (event.key === "Tab" || event.key === "Escape") return point(null);
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key in ARROWS) pointByKey(links.get(focused)[event.key]);
    else if (event.key === "Enter" || event.key === " ") onChoose(focused.index);
    else return;
    event.preventDefault();
  });
  return pointByKey;
}
