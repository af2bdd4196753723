// Two things that the theme does not do: wide tables on a phone, and mathematics in the search.

(() => {
  // A table that does not fit a phone, or whose sentences would stand in narrow columns, shows
  // each row as a block of labelled cells.
  const fitToPhone = (table) => {
    const names = [...table.querySelectorAll("thead th")], rows = [...table.tBodies[0].rows], box = table.parentElement;
    const wordy = names.length > 2 && table.tBodies[0].textContent.length > 70 * rows.length;
    for (const cell of rows.flatMap((row) => [...row.cells]).filter((cell) => cell.textContent)) {
      const label = Object.assign(document.createElement("div"), { className: "mg-column" });
      label.append(...names[cell.cellIndex].cloneNode(true).childNodes);
      cell.prepend(label);
    }
    const fit = () => {
      table.classList.remove("mg-rows");
      table.classList.toggle("mg-rows", wordy || table.scrollWidth > box.clientWidth + 1);
    };
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(box);
  };

  const SYMBOLS = {
    alpha: "α", gamma: "γ", Gamma: "Γ", Delta: "Δ", epsilon: "ε", varepsilon: "ε", theta: "θ", Theta: "Θ", lambda: "λ",
    mu: "μ", nu: "ν", xi: "ξ", pi: "π", rho: "ρ", sigma: "σ", tau: "τ", phi: "φ", Phi: "Φ", chi: "χ", omega: "ω",
    ell: "ℓ", infty: "∞", pm: "±", le: "≤", ge: "≥", ne: "≠", approx: "≈", times: "×", to: "→", sqrt: "√", log: "log",
  };

  // A numbered formula by its number, a simple one in plain characters, and dots for any other.
  const plain = (tex) => {
    const [, number] = /\\tag\{(.+?)\}/.exec(tex) ?? [];
    if (number) return ` Equation (${number}). `;
    const text = tex
      .replace(/^\s*\\\(|\\\)\s*$|\\[,;! ]|\\mathbb ?/g, "")
      .replace(/\\([A-Za-z]+)/g, (command, name) => SYMBOLS[name] ?? command)
      .replace(/\^2/g, "²")
      .replace(/\{(.)\}/g, "$1");
    return /[\\{}^]/.test(text) ? "…" : text;
  };

  // Sphinx cuts an excerpt from the source of a page, in which the mathematics is still TeX.
  const tidyExcerpts = () => {
    const toText = Search.htmlToText;
    Search.htmlToText = (html, anchor) => {
      const page = new DOMParser().parseFromString(html, "text/html");
      for (const part of page.querySelectorAll(".onlyprint, details.hide, .mg-explorable, .mg-live, svg")) part.replaceChildren();
      for (const formula of page.querySelectorAll(".math")) formula.textContent = plain(formula.textContent);
      return toText(page.documentElement.outerHTML, anchor).replace(/\$([^$\n]+)\$/g, (_, tex) => plain(tex));
    };
  };

  // The search ignores case, though Φ is not φ. And "eq. 2.11" means what the index calls "(2.11)".
  const readQueries = () => {
    const search = Search._performSearch;
    Search._performSearch = (query, ...terms) => {
      const entry = query.normalize("NFKC").trim()
        .replace(/^[Α-Ω]$/, "capital $&")
        .replace(/^(?:eq\w*\.?\s*)?\(?([\dA-C]\.\d+)\)?$/i, "($1)");
      return search(entry, ...terms);
    };
  };

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".bd-article table.table:has(thead):has(tbody)").forEach(fitToPhone);
    if (typeof Search === "undefined") return;
    tidyExcerpts();
    readQueries();
  });
})();
