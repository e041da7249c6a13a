// Sorting and filtering the table, and copying a text.
(() => {
  const key = (row, column) => row.cells[column].dataset.key;

  function compare(a, b) {
    const difference = Number(a) - Number(b);
    return Number.isNaN(difference) ? a.localeCompare(b, "en", { numeric: true }) : difference;
  }

  function sort(heading) {
    const body = heading.closest("table").tBodies[0];
    const rising = heading.getAttribute("aria-sort") !== "ascending";
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => key(row, heading.cellIndex));
      if (a === "" || b === "") return (a === "") - (b === ""); // empty cells stay last
      return rising ? compare(a, b) : compare(b, a);
    });
    body.append(...rows);
  }

  function filter(input) {
    const bare = (text) => text.toLowerCase().replace("α", "alpha").replace("ζ", "zeta").replace(/[[\]_^{}\\]/g, "");
    for (const row of document.querySelectorAll(".tdi-sortable tbody tr")) {
      const names = `${key(row, 0)} ${key(row, row.cells.length - 1)}`;
      row.hidden = !bare(names).includes(bare(input.value.trim()));
    }
  }

  async function copy(button) {
    const text = button.closest(".tdi-text").querySelector("pre");
    getSelection().selectAllChildren(text);
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected; press Ctrl-C";
    }
    setTimeout(() => (button.textContent = "Copy"), 2500);
  }

  document.addEventListener("click", ({ target }) => {
    if (target.matches(".tdi-sortable thead button")) sort(target.parentElement);
    if (target.matches(".tdi-copy")) copy(target);
  });
  document.addEventListener("input", ({ target }) => {
    if (target.matches(".tdi-filter")) filter(target);
  });
})();
