// Keeps tables, equations and output whole, on a screen and on paper. book.css uses what it marks.

const PAPER = 640; // Pixels that A4 and Letter leave for an indented block
const SMALLEST_ON_SCREEN = 0.7; // An equation that needs to be smaller than this scrolls instead.

function markBoxes() {
  for (const cell of document.querySelectorAll("article :is(td, th)")) {
    const wraps = cell.textContent.trim().length > 30 || cell.querySelector("img") !== null;
    cell.classList.toggle("prose", wraps);
  }
  for (const table of document.querySelectorAll("article table")) {
    const box = document.createElement("div");
    box.className = "box";
    table.replaceWith(box);
    box.append(table);
  }
  for (const text of document.querySelectorAll("article pre")) {
    const inColumns = /\S {3,}\S/.test(text.textContent) && !text.closest(".cell_input");
    text.classList.toggle("box", inColumns);
  }
  for (const equation of document.querySelectorAll("article div.math")) {
    equation.classList.add("box");
  }
}

// The scale at which each box fits its width. All are measured at once, to lay the page out once.
function scales(boxes, widths) {
  boxes.forEach((box, i) => (box.style.cssText = `width: ${widths[i]}px; max-width: none`));
  const found = boxes.map((box) => Math.min(1, box.clientWidth / box.scrollWidth || 1));
  boxes.forEach((box) => (box.style.cssText = ""));
  return found.map((scale) => (scale < 1 ? 0.98 * scale : 1)); // Small text is relatively wider.
}

// A formula within a sentence cannot break. One that is longer than the line gets a box.
function markLongFormulas() {
  const formulas = [...document.querySelectorAll("article p span.math:not(table *)")];
  const long = formulas.map((one) => one.firstChild?.offsetWidth > one.closest("p").clientWidth);
  formulas.forEach((formula, i) => formula.classList.toggle("box", long[i]));
}

function fitBoxes() {
  markLongFormulas();
  const boxes = [...document.querySelectorAll("article .box")];
  const onPaper = scales(boxes, boxes.map(() => PAPER));
  const onScreen = scales(boxes, boxes.map((box) => box.clientWidth));
  boxes.forEach((box, i) => {
    box.style.setProperty("--on-paper", onPaper[i]);
    box.style.setProperty("--on-screen", Math.max(onScreen[i], SMALLEST_ON_SCREEN));
  });
}

// A picture that opened alone would shrink to a phone's screen. In a dialog it scrolls instead.
function enlarge(link) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.innerHTML = "<button>Close</button>";
  dialog.append(link.querySelector("img").cloneNode());
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

addEventListener("click", (event) => {
  const link = event.target.closest("a");
  link?.closest("dialog")?.close(); // On a phone the contents lie over the page.
  if (link?.matches(".picture")) {
    event.preventDefault();
    enlarge(link);
  }
});

// Paper is white, whichever theme the screen has.
const root = document.documentElement;
let screenTheme;
function onPaper(isPrinting) {
  if (isPrinting) screenTheme ??= root.dataset.theme;
  root.dataset.theme = isPrinting ? "light" : (screenTheme ?? root.dataset.theme);
  if (!isPrinting) screenTheme = undefined;
}
addEventListener("beforeprint", () => onPaper(true));
addEventListener("afterprint", () => onPaper(false));

addEventListener("load", async () => {
  markBoxes();
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  fitBoxes();
  // Typesetting has moved the section that a link asked for.
  document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  let pending; // Many solutions may open at once.
  const refit = () => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(fitBoxes);
  };
  document.addEventListener("toggle", refit, true);
  const article = document.querySelector("article");
  let width = article?.clientWidth; // The window or a menu may change it.
  new ResizeObserver(() => {
    if (article?.clientWidth !== width && !matchMedia("print").matches) refit();
    width = article?.clientWidth;
  }).observe(article ?? document.body);
  root.dataset.fitted = "";
});
