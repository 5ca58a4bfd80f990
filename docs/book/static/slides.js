// Shares a deck's blocks out between slides, and turns them. tools/slides.py writes the deck.

const WIDTH = 1280;
const HEIGHT = 720;

function newSlide(title) {
  const slide = document.createElement("section");
  slide.className = "slide";
  slide.append(title.cloneNode(true), document.createElement("div"));
  document.body.append(slide);
  return slide.lastChild;
}

const overflows = (area) => area.scrollHeight > area.clientHeight;

// A block that leads into the next, such as the words before an equation, moves on with it.
function leadsIn(block) {
  return block.matches("h3, h4") || (block.matches("p") && /[^.?!)∎]$/.test(block.textContent.trim()));
}

function shrinkToFit(area) {
  const isWide = () => area.scrollWidth > area.clientWidth;
  for (let scale = 0.97; (overflows(area) || isWide()) && scale > 0.4; scale -= 0.03) {
    for (const block of area.children) block.style.zoom = scale;
  }
}

function paginate() {
  const source = document.querySelector("main");
  let title, area;
  for (const block of [...source.children]) {
    if (block.matches("h2")) {
      title = block;
      area = newSlide(title);
      continue;
    }
    area.append(block);
    if (!overflows(area)) continue;
    const moving = [block];
    while (moving[0].previousSibling && leadsIn(moving[0].previousSibling)) {
      moving.unshift(moving[0].previousSibling);
    }
    if (moving[0].previousSibling) {
      area = newSlide(title);
      area.append(...moving);
    }
  }
  source.remove();
  document.querySelectorAll(".slide > div").forEach(shrinkToFit);
}

function fitWindow() {
  document.body.style.zoom = Math.min(innerWidth / WIDTH, innerHeight / HEIGHT);
}

addEventListener("load", async () => {
  await MathJax.startup.promise;
  document.body.offsetHeight; // A layout starts the fonts loading.
  await document.fonts.ready;
  paginate();
  fitWindow();
  addEventListener("resize", fitWindow);
  addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step) scrollBy(0, step * document.querySelector(".slide").getBoundingClientRect().height);
  });
  document.documentElement.dataset.fitted = "";
});
