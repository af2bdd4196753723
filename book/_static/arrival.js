// Where the reader arrives: at a link's target, at the word that she searched for, or where she left.

(() => {
  const FIELDS = ".bd-article :is(.mg-explorable, [data-live-game]) :is(select, input)";
  const BUTTONS = ".bd-article :is([data-step], .choice button)", FOLDS = ".bd-article details";
  const GAMES = ".bd-article [data-kept]"; // each says what to keep, and takes it back itself
  const all = (selector) => [...document.querySelectorAll(selector)];
  const key = `mg-left:${location.pathname}`, onSearchPage = location.pathname.endsWith("/search.html");

  // Sphinx would mark these words before the mathematics is typeset, and break it. So we take them.
  const TERMS = "sphinx_highlight_terms", sought = localStorage.getItem(TERMS) ?? "";
  localStorage.removeItem(TERMS);
  if (onSearchPage) addEventListener("pointerdown", () => localStorage.setItem(TERMS, new URLSearchParams(location.search).get("q") ?? ""));

  const reveal = (element, block) => {
    for (let fold = element; (fold = fold.parentElement?.closest("details")); ) fold.open = true;
    element.scrollIntoView({ block, behavior: "instant" });
  };

  // A figure of the paper that has no picture of its own is a step of its section's explorable.
  const showStep = (tag) => {
    const screen = tag.closest("section").querySelector(".mg-explorable .screen"), ending = `.${tag.id.split("-").at(-1)}`;
    [...screen.querySelectorAll("[data-step]")].find((step) => step.textContent.endsWith(ending))?.click();
    reveal(screen.querySelector(".panels"), "end");
  };

  const toTarget = () => {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    if (target?.matches(".mg-moved")) location.replace(target.href);
    else if (target?.matches(".mg-paper[id^=paper-figure-]")) showStep(target);
    else if (target) reveal(target, target.matches(".mg-paper, .math, tr, [id^=term-]") ? "center" : "start");
  };

  // Marks the words, and returns the first mark. The search finds other forms of a word too.
  const mark = (words) => {
    const walker = document.createTreeWalker(document.querySelector(".bd-article"), NodeFilter.SHOW_TEXT), texts = [];
    const unread = "script, style, svg, mjx-container, .onlyprint, .stills, .still, .mg-column, .headerlink";
    while (walker.nextNode()) if (!walker.currentNode.parentElement.closest(unread)) texts.push(walker.currentNode);
    const starts = words.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
    const stems = starts.map((word) => word.slice(0, Math.max(4, word.length - 3)));
    for (const forms of starts.length ? [[starts.join("\\W+")], starts, stems] : []) {
      const pattern = new RegExp(`(?<!\\p{L})(${forms.join("|")})\\p{L}*`, "iu");
      const marks = texts.filter((text) => pattern.test(text.data)).map((text) => {
        const found = pattern.exec(text.data), word = text.splitText(found.index);
        word.splitText(found[0].length);
        const span = Object.assign(document.createElement("span"), { className: "highlighted", textContent: word.data });
        word.replaceWith(span);
        return span;
      });
      if (marks.length) return marks[0];
    }
  };

  const remember = () => sessionStorage.setItem(key, JSON.stringify({
    open: all(FOLDS).map((fold) => fold.open), values: all(FIELDS).map((field) => field.value),
    pressed: all(BUTTONS).map((button) => button.ariaPressed === "true"),
    kept: all(GAMES).map((game) => game.dataset.kept), top: scrollY,
  }));

  // Menus come first, since they change what a slider's place means.
  const restore = ({ open, values, pressed, kept = [], top }) => {
    all(FOLDS).forEach((fold, k) => (fold.open = open[k]));
    for (const kind of ["select", "input"])
      all(FIELDS).forEach((field, k) => {
        if (!field.matches(kind) || field.value === values[k]) return;
        field.value = values[k];
        for (const name of ["input", "change"]) field.dispatchEvent(new Event(name, { bubbles: true }));
      });
    all(BUTTONS).forEach((button, k) => pressed[k] && button.click());
    all(GAMES).forEach((game, k) => kept[k] && game.dispatchEvent(new CustomEvent("mg-restore", { detail: kept[k] })));
    scrollTo({ top, behavior: "instant" });
  };

  const arrive = async () => {
    await window.MathJax?.startup?.promise; // which moves everything below a formula
    await document.fonts.ready;
    const left = JSON.parse(sessionStorage.getItem(key));
    const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    if (cameBack && left?.open.length === all(FOLDS).length) restore(left);
    else if (location.hash) toTarget();
    else if (!onSearchPage) [mark(sought)].filter(Boolean).forEach((first) => reveal(first, "center"));
    document.documentElement.dataset.arrived = true;
  };

  addEventListener("load", arrive);
  addEventListener("pagehide", remember);
  // Only a click, since Back within a page returns to the old place by itself.
  addEventListener("click", ({ target }) => target.closest?.("a[href*='#']") && addEventListener("hashchange", toTarget, { once: true }));
})();
