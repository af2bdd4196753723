// The reader against the agents. The state is the last two winning sides, the latest in the lowest bit.

const ROUNDS = 30, TRIES = [["a crowded market", 31], ["a sparse market", 5]];

const start = (root) => {
  const find = (selector) => root.querySelector(selector), button = (name) => find(`[name=${name}]`);
  const arrow = (side) => `<span class="c${side ? 0 : 1}">${side ? "▲" : "▼"}</span>`;
  let game, state, winners, visits, buys, wins, round, hinted, seed, sides, which = 0;

  // Plays a round, and returns 1 if buying won it.
  const next = () => {
    const winner = +(game.round(state) < 0);
    visits[state]++;
    buys[state] += winner;
    state = (2 * state + winner) % 4;
    winners = [...winners.slice(-11), winner];
    return winner;
  };

  const show = (result) => {
    const over = round === ROUNDS, [name, N] = TRIES[which];
    Object.assign(root.dataset, { round, wins, state, agents: N, kept: JSON.stringify({ which, seed, sides, hinted }) });
    find("[data-show=title]").textContent = `Try ${which + 1}: ${name}, ${N} traders (α = ${(4 / N).toFixed(2)})`;
    find(".winners").innerHTML = `Winners: ${winners.slice(0, -2).map(arrow).join("")}<b>${winners.slice(-2).map(arrow).join("")}</b>`;
    find(".winners").ariaLabel = `The last two winners: ${winners.slice(-2).map((side) => (side ? "buy" : "sell"))}`;
    button("buy").disabled = button("sell").disabled = over; // they stay, to catch one tap too many
    button("next").hidden = !over;
    button("next").textContent = which ? "Start again" : "Try the sparse market";
    button("hint").hidden = !which && !over;
    button("hint").ariaPressed = hinted;
    find("[data-show=result]").textContent = result;
    const row = (mu) => `<span${mu === state ? " aria-current=true" : ""}>After ${arrow(mu >> 1)}${arrow(mu & 1)} ` +
      (visits[mu] ? `buying won ${Math.round((100 * buys[mu]) / visits[mu])}%</span>` : "(never seen)</span>");
    find(".hint").innerHTML = hinted ? [3, 2, 1, 0].map(row).join("") : "";
  };

  const deal = (chosen) => {
    game = new Game({ N: TRIES[which][1], P: 4, seed: (seed = chosen) });
    [state, winners, visits, buys] = [0, [], [0, 0, 0, 0], [0, 0, 0, 0]];
    for (let k = 0; k < 2000; k++) next();
  };

  const begin = (first = Math.random() * 2 ** 32) => {
    // Deal again if one side nearly always wins, or if the pattern is too faint for thirty rounds.
    const faint = () => buys.reduce((sum, won, mu) => sum + Math.max(won, visits[mu] - won), 0) < 1500;
    deal(first);
    while (Math.abs(buys.reduce((a, b) => a + b) - 1000) > 300 || (which && faint())) deal(Math.random() * 2 ** 32);
    sides = [];
    wins = round = 0;
    hinted = false;
    show(`Round 1 of ${ROUNDS}. Which side will be the smaller?`);
  };

  const verdict = () => {
    let ways = 1, chance = 0;
    for (let k = 0; k <= ROUNDS; ways *= (ROUNDS - k) / ++k) if (k >= wins) chance += ways / 2 ** ROUNDS;
    const often = chance < 0.01 ? "less than 1%" : `${Math.round(100 * chance)}%`;
    return `You won ${wins} of ${ROUNDS}. A coin wins ${ROUNDS / 2} on average, and does as well as you ${often} of the time.`;
  };

  const choose = (side) => {
    const winner = next();
    wins += winner === side;
    sides.push(side);
    const last = `${winner ? "Buyers" : "Sellers"} won, so you ${winner === side ? "win" : "lose"}.`;
    show(++round < ROUNDS ? `${last} You have ${wins} of ${round}; a coin would have ${round / 2}.` : verdict());
  };

  for (const [name, side] of [["buy", 1], ["sell", 0]])
    button(name).addEventListener("click", () => {
      choose(side);
      if (round === ROUNDS) button("hint").focus(); // not on a button that one more press would set off
    });
  // After Back, the site hands over what `data-kept` held, and the same rounds are played again.
  root.addEventListener("mg-restore", ({ detail }) => {
    const kept = JSON.parse(detail);
    which = kept.which;
    begin(kept.seed);
    kept.sides.forEach(choose);
    if (kept.hinted) button("hint").click();
  });
  button("next").addEventListener("click", () => ((which = 1 - which), begin(), button("buy").focus()));
  button("hint").addEventListener("click", () => ((hinted = !hinted), show(find("[data-show=result]").textContent)));
  root.addEventListener("keydown", (event) => event.key !== "Tab" && event.stopPropagation());
  root.classList.add("running");
  begin();
};
