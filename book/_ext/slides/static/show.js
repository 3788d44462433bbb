// Set the mathematics, fit the slides, and start reveal.js.

window.MathJax = {
  chtml: { matchFontHeight: false, scale: 1.08 },
  options: { enableMenu: false },
  startup: { pageReady: () => setMathematics().then(start) },
};

async function setMathematics() {
  // The speaker's window has no MathJax, so the notes use the browser's own MathML.
  for (const formula of document.querySelectorAll(".notes .math")) {
    const tex = formula.textContent.trim().slice(2, -2);
    formula.innerHTML = await MathJax.tex2mmlPromise(tex, { display: formula.matches("div") });
  }
  // Keep a formula and the punctuation after it on one line.
  for (const formula of document.querySelectorAll(".sheet span.math")) {
    const mark = formula.nextSibling?.data?.match(/^[.,;:?)]+/)?.[0];
    if (!mark) continue;
    formula.nextSibling.deleteData(0, mark.length);
    formula.append(mark);
  }
  await MathJax.typesetPromise([...document.querySelectorAll(".sheet")]);
}

async function start() {
  await Promise.allSettled([...document.images].map((image) => image.decode()));
  document.body.getBoundingClientRect(); // lays the page out, which starts the fonts loading
  await document.fonts.ready;

  const slides = [...document.querySelectorAll(".slides > section")];
  slides.forEach((slide, index) => {
    slide.dataset.number = index + 1; // as on the page of notes, whatever is continued
    slide.id = `slide-${index + 1}`;
    fitSlide(slide);
  });
  for (const slide of document.querySelectorAll(".continued")) slide.removeAttribute("id");
  document.body.classList.remove("fitting");

  connectSliders();
  await Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0.01,
    maxScale: 4,
    center: false,
    controls: false,
    hash: true,
    transition: "none",
    scrollActivationWidth: null,
    pdfSeparateFragments: false,
    defaultTiming: 60, // turns on the speaker's pacing clock; each slide has its own timing
    slideNumber: (slide) => [slide?.dataset.number ?? ""],
    plugins: [RevealNotes],
  });
}

function connectSliders() {
  const sliders = [...document.querySelectorAll(".explore :is(input, button)")];
  // The speaker's view holds a second copy of the deck. A slider moved in one moves in both.
  const copies = new BroadcastChannel(location.pathname);
  copies.onmessage = ({ data: { index, value } }) => {
    sliders[index].value = value;
    sliders[index].dispatchEvent(new Event("input"));
  };
  sliders.forEach((slider, index) => {
    slider.dataset.preventSwipe = "";
    slider.addEventListener(slider.matches("button") ? "click" : "input", (event) => {
      if (event.isTrusted) copies.postMessage({ index, value: slider.value });
    });
    // A slider keeps the arrow keys. Space and a presenter's clicker must still turn the page.
    slider.addEventListener("keydown", (event) => {
      const turn = { " ": Reveal.next, PageDown: Reveal.next, PageUp: Reveal.prev }[event.key];
      if (!turn) return;
      event.preventDefault();
      event.stopPropagation();
      slider.blur();
      turn();
    });
    slider.addEventListener("pointerup", () => slider.blur());
  });
}
