// Where each arrow key leads from each region of the map.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** How far one shape lies from another in a direction. Straying to the side counts against it. */
function costOf(from, to, [right, down]) {
  const [x, y] = [to.centre[0] - from.centre[0], to.centre[1] - from.centre[1]];
  const ahead = x * right + y * down;
  return ahead > 0 ? ahead + 2 * Math.abs(x * down - y * right) : Number.MAX_VALUE;
}

const cheapest = (choices, cost) => choices.reduce((one, other) => (cost(other) < cost(one) ? other : one));

/** A map from each shape to the shape that each key leads to. Every shape can be reached from `start`. */
function linksAmong(shapes, start) {
  const keys = Object.keys(ARROWS);
  const nearest = (from, key) => cheapest([from, ...shapes], (to) => costOf(from, to, ARROWS[key]));
  const links = new Map(shapes.map((from) => [from, Object.fromEntries(keys.map((key) => [key, nearest(from, key)]))]));

  // A region that is nobody's nearest is put on the way out of the best neighbour that can be reached.
  const reached = new Set();
  const reach = (shape) => {
    if (!reached.has(shape) && reached.add(shape)) Object.values(links.get(shape)).forEach(reach);
  };
  if (start) reach(start);
  for (const shape of shapes) {
    if (reached.has(shape)) continue;
    const ways = [...reached].flatMap((from) => keys.map((key) => [from, key]));
    const [from, key] = cheapest(ways, ([from, key]) => costOf(from, shape, ARROWS[key]));
    const onward = links.get(from)[key];
    if (onward !== from) links.get(shape)[key] = onward;
    links.get(from)[key] = shape;
    reach(shape);
  }
  return links;
}
