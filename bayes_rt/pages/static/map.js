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
    shape.node.classList.toggle("unreliable", variable === "R" && shape.region?.warnings.length > 0);
  }
}

const outline = (path, shape) => path.setAttribute("d", shape?.node.getAttribute("d") ?? "");

function outlineChosen(indices) {
  map.querySelectorAll(".chosen").forEach((path, place) => outline(path, shapeOfRegion(indices[place])));
}

/** Where a shape's centre is in the window. */
const screenPoint = (shape) => new DOMPoint(...shape.centre).matrixTransform(map.getScreenCTM());

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The nearest region in a direction. Straying to the side counts against one. */
function neighbour(from, [right, down]) {
  let [best, least] = [from, Infinity];
  for (const shape of shapes.filter((each) => each.region)) {
    const [x, y] = [shape.centre[0] - from.centre[0], shape.centre[1] - from.centre[1]];
    const ahead = x * right + y * down;
    const cost = ahead + 2 * Math.abs(x * down - y * right);
    if (ahead > 0 && cost < least) [best, least] = [shape, cost];
  }
  return best;
}

/** `onPoint` gets a shape, or null, and its place in the window. `onChoose` gets a region's index. */
function watchMap({ onPoint, onChoose, zoom }) {
  let focused = shapeOfRegion(data.compared[0]) ?? shapes.find((shape) => shape.region);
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
  });
  map.addEventListener("focus", () => map.matches(":focus-visible") && pointByKey(focused));
  map.addEventListener("keydown", (event) => {
    if (event.key === "Tab" || event.key === "Escape") return point(null);
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key in ARROWS) pointByKey(neighbour(focused, ARROWS[event.key]));
    else if (event.key === "Enter" || event.key === " ") onChoose(focused.index);
    else return;
    event.preventDefault();
  });
}
