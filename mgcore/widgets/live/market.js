// The live market: its controls, its clock and what it reports.

const MOST = 1300, SLICE = 8; // agents; milliseconds of play before the page gets a turn
const COLOURS = { paper: "orange", full: "green", game: "blue" };
const FORMULAS = { paper: "the paper’s ν", full: "the full sum", game: "the game’s formula" };

const start = (root, { w, meeting, book, exact, crowds, critical, steps }) => {
  const control = (name) => root.querySelector(`[name=${name}]`), slider = control("alpha");
  const canvas = (name) => root.querySelector(`canvas.${name}`), spoken = root.querySelector(".spoken");
  const shown = Object.fromEntries([...root.querySelectorAll("[data-show]")].map((e) => [e.dataset.show, e]));
  const buttons = [...root.querySelectorAll("[data-step]")], menus = [...root.querySelectorAll("select.rule")];
  const fold = root.querySelector("details");
  const calm = matchMedia("(prefers-reduced-motion: reduce)").matches, surveys = new Map();
  let game, mean, price, reach, curve, fewest, told, step;
  let seed = 1, frame = 0, timer = 0, drawn = 0, playing = !calm, fast = false, visible = false;
  let seeking = false, held = false; // looking for a burst, and paused at one

  const sizeAt = (share) => Math.round(MOST * (fewest / MOST) ** share);
  const settled = () => game.rounds >= settlingRounds(game);

  const play = (rounds, budget = SLICE) => {
    const end = performance.now() + budget;
    for (let k = 1; k <= rounds && (k % 32 || performance.now() < end); k++) {
      const bid = game.round();
      mean.add((bid * bid) / game.N);
      price.add(bid);
    }
  };

  // The paper's formula has the depth w. The others get the depths at which they agree with it
  // at one alpha. No depth rests on a measurement, so no number changes when a curve comes in.
  const depthOf = (variance) => w * Math.sqrt(nu(variance, meeting, 1, game.P) / nu("paper", meeting, 1, game.P));
  const formula = (variance, point) => nu(variance, ...point, game.P) / depthOf(variance) ** 2;

  const measure = () => {
    const alpha = game.P / game.N, depth = depthOf("game"), priceVariance = price.variance("round") / depth ** 2;
    const numbers = {
      alpha, depth, priceVariance, rounds: game.rounds, sigma2: mean.value, call: callPrice(priceVariance),
      floor: formula("game", curve.calmest), yearVariance: price.variance("year") / depth ** 2,
      nu: formula(control("variance").value, [alpha, mean.value]),
    };
    Object.assign(root.dataset, numbers, { settled: settled() && !seeking, measuring: !!curve.work });
    return numbers;
  };

  const write = ({ alpha, sigma2, priceVariance, yearVariance, depth, call, nu }) => {
    // With a cost, the grand canonical game has no transition.
    const which = game.producers ? `of whom ${game.learners} may stay out` : `${alpha < critical ? "below" : "above"} the transition`;
    const digits = (value) => value.toLocaleString("en", { minimumSignificantDigits: 2, maximumSignificantDigits: 2 });
    const vol = (variance) => `${digits(100 * Math.sqrt(variance))}%`;
    const measured = {
      nu: digits(priceVariance), vol: vol(priceVariance), yearly: vol(yearVariance), sigma2: digits(sigma2),
      call: call.toFixed(2), quote: callPrice(nu).toFixed(2),
    };
    const words = {
      alpha: alpha.toPrecision(2), crowd: `${game.N} traders`, traders: `The traders, ${which}:`,
      rounds: game.rounds.toLocaleString("en"), formula: FORMULAS[control("variance").value], depth: depth.toPrecision(3),
      meeting: meeting.toPrecision(2), deals: curve.deals, progress: curve.work ? "· measuring the curves…" : "",
    };
    for (const name in measured) words[name] = settled() ? measured[name] : "…";
    for (const name in words) shown[name].textContent = words[name];
    // A screen reader hears the numbers once a run has settled, and on a pause or a step.
    if (!told && settled()) {
      told = true;
      spoken.textContent = `Round ${game.rounds}: α ${words.alpha}, ν ${words.nu}, volatility ${words.vol}.`;
    }
  };

  const drawAgainstAlpha = ({ alpha, sigma2, priceVariance, floor, depth }) => {
    const span = [game.P / MOST, game.P / fewest], inside = ([a]) => a >= span[0] && a <= span[1];
    const chart = (name, value, parts) => drawCurves(canvas(name), { span, now: [alpha, value], settled: settled(), ...parts });
    const [played, solved, crowded] = [curve.points, curve.exact, curve.crowd].map((points) => points.filter(inside));
    const asNu = (points, variance = "game") => points.map((point) => [point[0], formula(variance, point)]);
    const theory = (convert) => [
      { name: "theory", colour: "ink", thickness: 1, points: convert(solved) },
      { colour: "ink", dashes: [5, 4], points: convert(crowded) },
    ];

    // A curve has a calmest point only once it is measured, and only if that is not at its end.
    const lowest = curve.calmest[0], valley = !curve.work && lowest > 1.5 * span[0] && lowest < span[1] / 1.5;
    const rules = valley ? [{ name: "calmest point", alpha: lowest }] : [];
    const minority = !game.producers, floors = valley && minority ? [{ name: "floor", value: floor }] : [];
    const mine = { name: "ν", colour: "blue", thickness: 3, points: asNu(played) };
    if (!fold.open) return chart("variance", priceVariance, { curves: [mine], rules });

    const stampede = game.gamma / 4;
    const ceilings = minority ? [{ name: "ceiling", value: 1 / (Math.PI * depth ** 2), until: critical }] : [];
    if (minority && stampede > span[0] && stampede < critical) rules.push({ name: "stampede", alpha: stampede });
    chart("variance", priceVariance, { curves: [mine, ...theory(asNu)], levels: [...floors, ...ceilings], rules });
    chart("formulas", priceVariance, {
      levels: floors,
      curves: Object.entries(COLOURS).map(([name, colour]) => (
        { name, colour, thickness: name === control("variance").value ? 3 : 1.5, points: asNu(played, name) }
      )),
    });
    chart("swings", sigma2, {
      curves: [{ name: "played", colour: "pink", thickness: 3, points: played }, ...theory((points) => points)],
      levels: [{ name: "coins", value: 1 }],
      rules: minority ? [{ name: "transition", alpha: critical }] : [],
    });
  };

  const draw = (everything = true) => {
    const now = measure();
    if (everything) write(now);
    if (!canvas("tape").clientWidth) return; // hidden or being printed, so there is no room to draw in
    const logPrices = price.tape.map((level) => level / now.depth);
    drawTape(canvas("tape"), logPrices, Math.sqrt(now.floor / game.P), reach, curve.deals > 0);
    if (everything) drawAgainstAlpha(now);
    if (everything && fold.open) drawAgents(canvas("agents"), game, now.sigma2 * game.N);
  };

  // Any more often than this, and the traders and the digits would only flicker.
  const due = () => performance.now() - drawn > 120 && (drawn = performance.now()) > 0;

  const tick = () => {
    frame = 0;
    if (!playing || !visible || !root.isConnected) return;
    play(fast ? Math.ceil(settlingRounds(game) / 40) : 1);
    draw(due());
    frame = requestAnimationFrame(tick);
  };

  // Between frames, as fast as possible: first this game's burn-in, and then the curves.
  const hurry = () => {
    timer = 0;
    const end = performance.now() + SLICE;
    if (!settled()) play(settlingRounds(game) - game.rounds, 2 * SLICE);
    else if (seeking) seekBurst(end);
    else if (!curve.work || !visible || !root.isConnected) return draw();
    else while (curve.work && performance.now() < end) if (curve.work.next().done) curve.work = null;
    if (!calm && due()) draw();
    timer = setTimeout(hurry);
  };

  // A burst is a move of five deviations. The market stops with it in the middle of the picture.
  const seekBurst = (end) => {
    while (seeking && performance.now() < end) {
      play(1);
      const move = price.before(TAPE / 2) - price.before(TAPE / 2 + 1);
      if (move ** 2 * game.N > 25 * mean.value) [seeking, held] = [false, playing];
    }
    if (!seeking) resume(false), draw();
  };

  const resume = (wanted = playing) => {
    playing = wanted;
    control("play").textContent = playing ? "Pause" : "Play";
    frame ||= requestAnimationFrame(tick);
    timer ||= setTimeout(hurry);
  };

  // The book's curve if it came with the page. Until another is measured, the exact solution sets the price's scale.
  const curveFor = (rules) => {
    const key = Object.values(rules).join(), line = exact[rules.producers ? rules.epsilon : "mg"];
    if (!surveys.has(key)) {
      const crowd = rules.producers ? [] : crowds[rules.gamma];
      const found = { exact: line, crowd, points: [], calmest: lowestPoint(line), deals: 0 };
      const sizes = new Set(Array.from({ length: 24 }, (_, k) => sizeAt(k / 23)));
      if (book && rules.P === book.P && rules.gamma === book.gamma && !rules.producers) Object.assign(found, book);
      else found.work = survey(found, rules, [...sizes]);
      surveys.set(key, found);
    }
    return surveys.get(key);
  };

  // `size` gives the number of agents from that of the states.
  const deal = (size, moveSlider = true, burst = false) => {
    const P = +control("P").value, producers = control("kind").value === "gcmg" ? P : 0;
    const rules = { P, producers, gamma: +control("gamma").value, epsilon: producers ? +control("epsilon").value : 0 };
    fewest = producers ? Math.ceil(1.1 * P) : P / 4;
    curve = curveFor(rules);
    const N = clamp(Math.round(size(P)), fewest, MOST);
    game = new Game({ ...rules, N, seed });
    [mean, price, reach, told] = [new LateMean(), new Price(game), {}, false];
    [seeking, playing, held] = [burst, playing || held, false];
    root.dataset.kind = control("kind").value;
    if (moveSlider) slider.value = (slider.max * Math.log(N / MOST)) / Math.log(fewest / MOST);
    slider.setAttribute("aria-valuetext", `${(P / N).toPrecision(2)}, ${N} traders`);
    play(settlingRounds(game), 2 * SLICE);
    draw();
    resume();
  };

  const mark = (chosen) => {
    step = steps[control("kind").value][chosen]?.settings;
    buttons.forEach((button, k) => button.setAttribute("aria-pressed", k === chosen));
  };
  const leaveSteps = (size, moveSlider) => (mark(-1), deal(size, moveSlider));
  const follow = (k) => {
    mark(k);
    for (const menu of menus.filter(({ name }) => name !== "kind")) menu.value = step[menu.name] ?? menu.querySelector("[selected]").value;
    buttons.forEach((button, other) => button.classList.toggle("current", other === k));
    deal((P) => P / step.alpha, true, step.burst);
  };
  control("kind").addEventListener("change", () => steps[control("kind").value].forEach(({ label, text }, k) => {
    buttons[k].textContent = label;
    buttons[k].nextElementSibling.textContent = text;
  }));
  buttons.forEach((button, k) => button.addEventListener("click", () => follow(k)));

  // The thumb jumps to a finger that lands on the track, even if that only wants to scroll.
  // So a touch counts when it ends or goes sideways, and is undone if the page scrolls.
  let touch;
  const slide = () => {
    const N = sizeAt(slider.value / slider.max);
    if (!touch && N !== game.N) leaveSteps(() => N, false);
  };
  const accept = () => {
    const moved = touch && slider.value !== touch.value;
    touch = null;
    if (moved) slide();
  };
  slider.addEventListener("input", slide);
  slider.addEventListener("pointerdown", (event) => (touch = event.pointerType === "touch" && { event, value: slider.value }));
  slider.addEventListener("pointermove", (event) => touch && sideways(touch.event, event) && accept());
  slider.addEventListener("pointerup", accept);
  slider.addEventListener("pointercancel", () => {
    if (touch) slider.value = touch.value;
    touch = null;
  });
  // An arrow adds or removes one agent, and a page key a fifth of them.
  slider.addEventListener("keydown", (event) => {
    const more = { ArrowLeft: 1, ArrowDown: 1, ArrowRight: -1, ArrowUp: -1, PageDown: game.N / 4, PageUp: -game.N / 5 }[event.key];
    if (!more) return;
    event.preventDefault();
    leaveSteps(() => game.N + more);
  });
  // In a notebook these keys would otherwise move between cells.
  root.addEventListener("keydown", (event) => event.key !== "Tab" && event.stopPropagation());
  for (const chart of root.querySelectorAll(".curve"))
    onDrag(chart, (x) => leaveSteps(() => sizeAt((x - LEFT - RADIUS) / (chart.clientWidth - LEFT - RIGHT - 2 * RADIUS))));
  const fill = (menu, values, first) => {
    for (const value of values.sort((a, b) => a - b))
      control(menu).add(new Option(value.replace("Infinity", "∞"), value, value === first, value === first));
  };
  fill("epsilon", Object.keys(exact).filter((key) => key !== "mg"), "0.1");
  fill("gamma", Object.keys(crowds), "1");
  fold.addEventListener("toggle", () => draw());
  for (const menu of menus) menu.addEventListener("change", () => leaveSteps((P) => (game.N * P) / game.P));
  control("variance").value = root.dataset.variance;
  control("variance").addEventListener("change", (event) => ((root.dataset.variance = event.target.value), draw()));
  const actions = {
    play: () => resume(!playing),
    step: () => (resume(false), play(1)),
    fast: () => (control("fast").setAttribute("aria-pressed", (fast = !fast)), resume(playing || fast)),
    deal: () => (seed++, deal(() => game.N, true, step?.burst)),
  };
  for (const name in actions)
    control(name).addEventListener("click", () => {
      actions[name]();
      told &&= playing;
      draw();
    });

  root.classList.add("running");
  follow(0);
  new IntersectionObserver((entries) => ((visible = entries.at(-1).isIntersecting), resume())).observe(root);
  new ResizeObserver(() => draw()).observe(root);
  const repaint = new MutationObserver(() => (root.isConnected ? draw() : repaint.disconnect()));
  for (const element of [document.documentElement, document.body])
    repaint.observe(element, { attributeFilter: ["data-theme", "data-jp-theme-light"] });
};
