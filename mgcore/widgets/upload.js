// Jupyter drops the connection on a message above its limit, and the form would never hear of the
// file. So a file that is too large is replaced by an empty one, of a type that says so.
document.addEventListener("click", (click) => {
  if (!click.target.closest?.(".mg-upload")) return;
  // The button opens a file input that is not in the page. This is the only way to get hold of it.
  HTMLInputElement.prototype.click = function () {
    this.addEventListener("change", () => {
      const file = this.files[0];
      if (!file || file.size <= MOST_BYTES) return;
      const standIn = new DataTransfer();
      standIn.items.add(new File([], file.name, { type: "TOO_LARGE" }));
      this.files = standIn.files;
    }, { capture: true, once: true });
    HTMLElement.prototype.click.call(this);
  };
  setTimeout(() => delete HTMLInputElement.prototype.click);
}, true);
