// A link to a term, an equation or a figure shows it in place: on hover, on focus, or on a tap.

(() => {
  const folder = new URL("previews/", document.currentScript.src), loaded = new Map();
  const box = Object.assign(document.createElement("div"), { id: "mg-preview", role: "tooltip", hidden: true });
  let shownFor, timer, byTouch = false;

  const linkAt = (target) => target.closest?.(".bd-article a.reference:is([href*='#term-'], [href*='#equation-'], [href*='#figure-'])");

  // The build writes a script for each of them, which calls mgPreview.
  const waiting = {};
  window.mgPreview = (id, html) => waiting[id](html);
  const load = (id) => {
    if (!loaded.has(id)) loaded.set(id, new Promise((resolve) => {
      waiting[id] = resolve;
      document.head.append(Object.assign(document.createElement("script"), { src: `${folder}${id}.js` }));
    }));
    return loaded.get(id);
  };

  const place = (link) => {
    const around = link.getBoundingClientRect(), gap = 6;
    const below = innerHeight - around.bottom, above = around.top;
    box.style.maxHeight = `${Math.max(below, above) - 2 * gap}px`;
    const down = below > box.offsetHeight + gap || below > above;
    box.style.top = `${scrollY + (down ? around.bottom + gap : around.top - box.offsetHeight - gap)}px`;
    box.style.left = `${Math.max(gap, Math.min(around.left, document.documentElement.clientWidth - box.offsetWidth - gap))}px`;
  };

  const hide = () => {
    shownFor?.removeAttribute("aria-describedby");
    [shownFor, box.hidden] = [null, true];
  };

  const show = async (link) => {
    clearTimeout(timer);
    if (link === shownFor) return;
    hide();
    shownFor = link;
    const html = await load(link.hash.slice(1));
    await window.MathJax?.startup?.promise;
    if (link !== shownFor) return;
    box.innerHTML = html;
    box.append(Object.assign(document.createElement("a"), { href: link.href, textContent: "Go there", tabIndex: -1 }));
    box.hidden = false;
    link.setAttribute("aria-describedby", box.id);
    window.MathJax?.texReset?.(); // or it would refuse an equation's number that the page has too
    await window.MathJax?.typesetPromise?.([box]);
    place(link);
  };

  // The pointer gets a moment to move from the link into the box.
  const later = (action) => (clearTimeout(timer), (timer = setTimeout(action, 200)));
  document.addEventListener("pointerover", ({ target, pointerType }) => {
    if (pointerType === "touch") return;
    const link = linkAt(target);
    if (box.contains(target)) clearTimeout(timer);
    else if (link) later(() => show(link));
    else if (shownFor !== document.activeElement) later(hide);
  });
  document.addEventListener("pointerdown", ({ pointerType }) => (byTouch = pointerType === "touch"));
  document.addEventListener("focusin", ({ target }) => {
    if (!byTouch && !box.contains(target)) linkAt(target) ? show(target) : hide();
  });
  document.addEventListener("keydown", ({ key }) => ((byTouch = false), key === "Escape" && hide()));
  // A first tap previews, and a second one follows the link.
  document.addEventListener("click", (event) => {
    const link = linkAt(event.target);
    if (byTouch && link && link !== shownFor) event.preventDefault(), show(link);
    else if (!box.contains(event.target) || event.target.href) clearTimeout(timer), hide();
  });
  document.addEventListener("DOMContentLoaded", () => document.body.append(box));
})();
