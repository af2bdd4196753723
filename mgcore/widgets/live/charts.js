// The live market's pictures. Each takes a canvas, and follows the page's colours and width.

const LEFT = 46, RIGHT = 48; // pixels beside the axes, for the ticks and for the names of the curves
const RADIUS = 7; // of the dot

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const surface = (canvas) => {
  const width = canvas.clientWidth, height = canvas.clientHeight, scale = Math.min(devicePixelRatio, 2);
  if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale))
    Object.assign(canvas, { width: Math.round(width * scale), height: Math.round(height * scale) });
  const pen = canvas.getContext("2d"), style = getComputedStyle(canvas);
  const [blue, orange, green, pink, grey] = ["--c0", "--c1", "--c2", "--c3", "--grey"].map((name) => style.getPropertyValue(name));
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  const setFont = (size) => (pen.font = `${size}px system-ui, sans-serif`);
  setFont(12);
  const line = (points, colour, thickness = 1.5, dashes = []) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness }).setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  };
  const dot = (x, y, radius, colour) => {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  };
  // The sign for "off the scale": its tip is at (x, y), and it points up for a direction of 1.
  const arrow = (x, y, direction, size) =>
    line([[x - size, y + direction * size], [x, y], [x + size, y + direction * size]], style.color, size / 2);
  // Words start at x, or are moved back by a share of their width; they never leave the canvas.
  const text = (words, x, y, back = 0, colour = style.color) => {
    const length = pen.measureText(words).width;
    pen.fillStyle = colour;
    pen.fillText(words, clamp(x - back * length, 0, width - length), y);
  };
  // A number beside the axes, in smaller digits if it is long.
  const tick = (words, y) => {
    setFont(12 * Math.min((LEFT - 5) / pen.measureText(words).width, 1));
    text(words, LEFT - 4, y + 4, 1);
    setFont(12);
  };
  return { pen, width, height, ink: style.color, blue, orange, green, pink, grey, line, dot, arrow, text, tick };
};

const sideways = (from, to) => Math.abs(to.screenX - from.screenX) > 10 + 2 * Math.abs(to.screenY - from.screenY);

// Calls `move` with the place of a click or a drag. A finger may only want to scroll the page,
// so it counts when it taps, or once it has clearly gone sideways.
const onDrag = (canvas, move) => {
  let from, dragging;
  canvas.addEventListener("pointerdown", (event) => {
    [from, dragging] = [event, event.pointerType !== "touch"];
    if (dragging) move(event.offsetX);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!from || !event.buttons) return;
    dragging ||= sideways(from, event);
    if (dragging) move(event.offsetX);
  });
  canvas.addEventListener("click", (event) => dragging || move(event.offsetX));
};

// A mark for each agent, in her side's colour: small while she hovers, large once she is frozen.
const drawAgents = (canvas, game, sigma2) => {
  const { pen, width, height, blue, orange } = surface(canvas);
  const columns = Math.ceil(Math.sqrt((game.N * width) / height));
  const cell = Math.min(width / columns, height / Math.ceil(game.N / columns));
  for (const [side, colour] of [[1, blue], [-1, orange], [0, "#8885"]]) {
    pen.fillStyle = colour;
    for (let i = 0; i < game.N; i++) {
      if (game.action(i) !== side) continue;
      const size = cell * (side && game.frozen(i, sigma2) ? 0.86 : 0.5), gap = (cell - size) / 2;
      pen.fillRect((i % columns) * cell + gap, Math.floor(i / columns) * cell + gap, size, size);
    }
  }
};

// The smallest round number that is no less than `value`.
const roundUp = (value) => {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * [1, 1.5, 2, 3, 5, 7, 10, 15].find((step) => step * unit >= value);
};

// The log price, and below it each round's move. `calm` is a move's deviation in a calm market,
// which is drawn as a band if it is `measured`.
// The scales are the same at every alpha, so that shaking can be compared, and they widen only
// for a price that would not fit. `reach` keeps them from one frame to the next.
const drawTape = (canvas, logPrices, calm, reach, measured) => {
  const { pen, width, height, ink, blue, orange, line, arrow, text, tick } = surface(canvas);
  const step = (width - LEFT - 4) / TAPE, split = Math.round(0.6 * height);
  const axis = (name, needed, top, bottom) => {
    if (!(needed <= reach[name] && needed > reach[name] / 2)) reach[name] = roundUp(needed);
    const y = (value) => top + ((bottom - top) * (1 - clamp(value / reach[name], -1, 1))) / 2;
    for (const [sign, value] of [["+", reach[name]], ["−", -reach[name]]]) {
      line([[LEFT, y(value)], [width, y(value)]], "#8884", 1);
      tick(`${sign}${+(100 * reach[name]).toPrecision(2)}%`, y(value));
    }
    text(name, LEFT, top - 5);
    return y;
  };
  const middle = (Math.max(...logPrices) + Math.min(...logPrices)) / 2, levels = logPrices.map((p) => p - middle);
  const level = axis(`log price, last ${TAPE} rounds`, Math.max(19 * calm, ...levels), 16, split - 4);
  line(levels.map((p, k) => [LEFT + k * step, level(p)]), ink, 1.5);

  const moves = levels.slice(1).map((p, k) => p - levels[k]);
  const name = `each move${measured ? " (band: a calm market)" : ""}`, typical = Math.hypot(...moves) / Math.sqrt(TAPE);
  const move = axis(name, Math.max(6 * calm, 3 * typical), split + 16, height - 6);
  pen.fillStyle = "#8883";
  if (measured) pen.fillRect(LEFT, move(2 * calm), TAPE * step, move(-2 * calm) - move(2 * calm));
  moves.forEach((size, k) => {
    pen.fillStyle = size > 0 ? blue : orange;
    pen.fillRect(LEFT + k * step, move(0), 0.8 * step, move(size) - move(0));
    if (Math.abs(size) > reach[name]) arrow(LEFT + (k + 0.4) * step, move(size), Math.sign(size), 3);
  });
};

// Named curves against alpha on logarithmic axes, with the running value as a large dot. The names
// stand in the margins, which no mark enters. `levels` name heights, and `rules` up to two alphas.
const drawCurves = (canvas, { span, curves, levels = [], rules = [], now, settled }) => {
  const tools = surface(canvas), { pen, width, height, ink, grey, line, dot, arrow, text, tick } = tools;
  const top = 18, bottom = height - 18, right = width - RIGHT;
  const heights = [...levels.map(({ value }) => value), ...curves.flatMap(({ points }) => points.map(([, value]) => value))];
  const values = (heights.length ? heights : [now[1] / 4, now[1] * 4]).map((value) => Math.max(value, 1e-9));
  const range = [1 / roundUp(1.6 / Math.min(...values)), roundUp(1.5 * Math.max(...values))];
  const share = (value, [low, high]) => clamp(Math.log(value / low) / Math.log(high / low), 0, 1);
  const x = (alpha) => LEFT + RADIUS + (right - LEFT - 2 * RADIUS) * share(alpha, span);
  const y = (value) => bottom - RADIUS - (bottom - top - 2 * RADIUS) * share(value, range);

  // Ticks stand 16 pixels apart at least: at 1 and 3 of each decade, or at every few decades.
  const decades = (16 * Math.log10(range[1] / range[0])) / (bottom - top - 2 * RADIUS), every = Math.ceil(decades);
  for (let power = -9 * every; power <= 8; power += every)
    for (const digit of decades < 0.4 ? [1, 3] : [1]) {
      const short = `${digit}e${power}`, value = +short;
      if (value < range[0] || value > range[1]) continue;
      line([[LEFT, y(value)], [right, y(value)]], "#8884", 1);
      tick(Math.abs(power) > 3 ? short : value, y(value));
    }
  for (const alpha of [0.03, 0.1, 0.3, 1, 3].filter((a) => a >= span[0] && a <= span[1]))
    text(alpha, x(alpha), height - 3, 0.5);
  text("α", right + 14, height - 3);
  // The names of two rules point away from each other.
  [...rules].sort((a, b) => a.alpha - b.alpha).forEach(({ name, alpha }, k) => {
    line([[x(alpha), top], [x(alpha), bottom]], grey, 1, [4, 4]);
    text(name, x(alpha), 11, rules.length > 1 ? 1 - k : 0.5);
  });

  const names = levels.map(({ name, value }) => ({ name, at: y(value), colour: ink }));
  for (const { value, until } of levels) {
    const end = until ? x(until) : right; // beyond it, dots only lead the eye to the name
    line([[LEFT, y(value)], [end, y(value)]], grey, 1.5);
    line([[end, y(value)], [right, y(value)]], grey, 1, [1, 4]);
  }
  for (const { name, points, colour, thickness, dashes } of curves.filter(({ points }) => points.length)) {
    line(points.map(([alpha, value]) => [x(alpha), y(value)]), tools[colour], thickness, dashes);
    if (name) names.push({ name, at: y(points.at(-1)[1]), colour: tools[colour] });
  }
  // Names that would touch are pushed down, and then back up if that took them off the axes.
  names.sort((a, b) => a.at - b.at);
  names.forEach((entry, k) => (entry.at = Math.max(entry.at, k ? names[k - 1].at + 14 : top)));
  names.reverse().forEach((entry, k) => (entry.at = Math.min(entry.at, k ? names[k - 1].at - 14 : bottom - 6)));
  for (const { name, at, colour } of names) text(name, right + 3, at + 4, 0, colour);

  // The dot is faint while its game settles, and an arrowhead when it is off the scale.
  const [across, up] = [x(now[0]), y(now[1])], beyond = (now[1] > range[1]) - (now[1] < range[0]);
  pen.globalAlpha = settled ? 1 : 0.3;
  if (beyond) arrow(across, up, beyond, RADIUS - 1);
  else dot(across, up, RADIUS - 1, ink);
  pen.globalAlpha = 1;
};
