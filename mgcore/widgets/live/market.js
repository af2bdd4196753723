// The live market: its controls, its clock and what it reports.

const MOST = 1300, SLICE = 8; // agents; milliseconds of play before the page gets a turn
const COLOURS = { paper: "orange", full: "green", game: "blue" };
const FORMULAS = { paper: "the paper’s ν", full: "the full sum", game: "the game’s formula" };

const start = (root, { w, book, exact, critical, steps }) => {
  const control = (name) => root.querySelector(`[name=${name}]`), slider = control("alpha");
  const canvas = (name) => root.querySelector(`canvas.${name}`), spoken = root.querySelector(".spoken");
  const shown = Object.fromEntries([...root.querySelectorAll("[data-show]")].map((e) => [e.dataset.show, e]));
  const buttons = [...root.querySelectorAll("[data-step]")], menus = [...root.querySelectorAll("select.rule")];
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

  // The paper's nu at the depth w sets the floor, and each variance gets the depth that meets it.
  const measure = () => {
    const { P, N } = game, alpha = P / N, floor = nu("paper", ...curve.calmest, P) / w ** 2;
    const overFloor = (variance, ...point) => nu(variance, ...point, P) / nu(variance, ...curve.calmest, P);
    const depth = Math.sqrt(nu("game", ...curve.calmest, P) / floor), priceVariance = price.variance("round") / depth ** 2;
    const numbers = {
      alpha, floor, depth, priceVariance, rounds: game.rounds, sigma2: mean.value, call: callPrice(priceVariance),
      yearVariance: price.variance("year") / depth ** 2, nu: floor * overFloor(control("variance").value, alpha, mean.value),
    };
    Object.assign(root.dataset, numbers, { settled: settled() && !seeking, measuring: !!curve.work });
    return { ...numbers, overFloor };
  };

  const write = ({ alpha, sigma2, priceVariance, yearVariance, floor, depth, call, nu }) => {
    // With a cost, the grand canonical game has no transition, and so no phases.
    const phase = game.producers ? `of whom ${game.learners} may stay out` : `${alpha < critical ? "" : "a"}symmetric phase`;
    const digits = (value) => value.toLocaleString("en", { minimumSignificantDigits: 2, maximumSignificantDigits: 2 });
    const vol = (variance) => `${digits(100 * Math.sqrt(variance))}%`;
    const words = {
      alpha: alpha.toPrecision(2), crowd: `${game.N} traders, ${phase}`, rounds: game.rounds.toLocaleString("en"),
      sigma2: digits(sigma2), times: digits(priceVariance / floor),
      call: call.toFixed(2), formula: FORMULAS[control("variance").value], quote: callPrice(nu).toFixed(2),
      vol: vol(priceVariance), yearly: vol(yearVariance), floor: vol(floor), depth: depth.toPrecision(3),
      deals: curve.deals, progress: curve.work ? "· measuring the curves…" : "",
    };
    for (const name in words) shown[name].textContent = words[name];
    // A screen reader hears the numbers once a run has settled, and on a pause or a step.
    if (!told && settled()) {
      told = true;
      spoken.textContent = `Round ${game.rounds}: σ²/N ${words.sigma2}, volatility ${words.vol}, call ${words.call}.`;
    }
  };

  const draw = (everything = true) => {
    const now = measure(), { alpha, floor, depth, overFloor } = now;
    if (everything) write(now);
    if (!root.clientWidth) return; // hidden, so there is no room to draw in
    drawTape(canvas("tape"), price.tape.map((level) => level / depth), Math.sqrt(floor / game.P), reach);
    if (!everything) return;
    drawAgents(canvas("agents"), game, now.sigma2 * game.N);
    const span = [game.P / MOST, game.P / fewest], inside = ([a]) => a >= span[0] && a <= span[1];
    const variances = Object.keys(COLOURS).map((name) => ({
      name, colour: COLOURS[name], thickness: name === "game" ? 3 : 1.5,
      dashes: name === "game" || name === control("variance").value ? [] : [5, 3],
      points: curve.points.filter(inside).map((point) => [point[0], overFloor(name, ...point)]),
    }));
    // A curve that is lowest at its end has no calmest point.
    const lowest = curve.calmest[0], valley = lowest > 1.5 * span[0] && lowest < span[1] / 1.5;
    drawCurves(canvas("variance"), {
      span, curves: variances, level: "floor", unit: "×", rule: valley && { name: "calmest point", alpha: lowest },
      now: [alpha, now.priceVariance / floor], settled: settled(),
    });
    const swings = [
      { name: "exact", colour: "grey", points: curve.exact.filter(inside) },
      { name: "played", colour: "pink", thickness: 3, points: curve.deals ? curve.points.filter(inside) : [] },
    ];
    drawCurves(canvas("swings"), {
      span, curves: swings, level: "coins", unit: "", rule: !game.producers && { name: "transition", alpha: critical },
      now: [alpha, now.sigma2], settled: settled(),
    });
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

  // The book's curve if it came with the page. Otherwise the exact solution stands in for a moment.
  const curveFor = (rules) => {
    const key = Object.values(rules).join(), line = exact[rules.producers ? rules.epsilon : "mg"];
    if (!surveys.has(key)) {
      const found = { exact: line, points: line, calmest: lowestPoint(line), deals: 0 };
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
    control("epsilon").disabled = !producers;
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

  slider.addEventListener("input", () => {
    const N = sizeAt(slider.value / slider.max);
    if (N !== game.N) leaveSteps(() => N, false);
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
    for (const kind of ["pointerdown", "pointermove"])
      chart.addEventListener(kind, (event) => {
        if (!event.buttons || (event.pointerType === "touch" && kind === "pointerdown")) return;
        leaveSteps(() => sizeAt((event.offsetX - LEFT - RADIUS) / (chart.clientWidth - LEFT - RIGHT - 2 * RADIUS)));
      });
  for (const cost of Object.keys(exact).filter((key) => key !== "mg").sort((a, b) => a - b))
    control("epsilon").add(new Option(cost, cost, cost === "0.1"));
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
