// Shows the frame that the controls select. A frame is a readout and a list of indices into `pieces`.
(root, { labels, steps, pieces, frames }) => {
  const controls = [...root.querySelectorAll(".control")];
  const stepButtons = [...root.querySelectorAll("[data-step]")];

  const read = (control) => Number(control.querySelector("input, select, [aria-pressed=true]").value);
  const write = (control, position) => {
    const field = control.querySelector("input, select");
    if (field) field.value = position;
    control.querySelectorAll("button").forEach((b, k) => b.setAttribute("aria-pressed", k === position));
  };

  const show = () => {
    const positions = controls.map(read);
    let index = 0;
    positions.forEach((position, k) => {
      index = index * labels[k].length + position;
      const slider = controls[k].querySelector("input");
      if (!slider) return;
      slider.setAttribute("aria-valuetext", labels[k][position]);
      slider.nextElementSibling.textContent = labels[k][position];
    });
    const [readout, picture] = frames[index];
    root.querySelector(".readout").textContent = readout;
    root.querySelector(".panels").innerHTML = picture.map((piece) => pieces[piece]).join("");

    const step = steps.findIndex((settings) => String(settings) === String(positions));
    stepButtons.forEach((button, k) => {
      button.setAttribute("aria-pressed", k === step);
      if (step >= 0) button.nextElementSibling.classList.toggle("current", k === step);
    });
  };

  stepButtons.forEach((button, step) => button.addEventListener("click", () => {
    controls.forEach((control, k) => write(control, steps[step][k]));
    show();
  }));
  root.querySelectorAll(".choice button").forEach((button) => button.addEventListener("click", () => {
    write(button.closest(".choice"), Number(button.value));
    show();
  }));
  root.addEventListener("input", show);
  // A slider jumps to a finger that lands on it. If the finger goes on to scroll, it jumps back.
  root.querySelectorAll("input").forEach((slider) => {
    let before;
    slider.addEventListener("pointerdown", () => (before = slider.value));
    slider.addEventListener("pointercancel", () => ((slider.value = before), show()));
  });
}
