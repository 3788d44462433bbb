// Fit each slide to the screen. Its statements come from the chapters and may grow, and fonts differ
// between computers, so this is measured in the browser, once the mathematics has been set.

const TYPE_SIZES = [34, 32, 30, 28, 27, 26, 25, 24, 23, 22]; // pixels, on a slide 720 high
const LEAST_PICTURE = 300; // pixels high
const LEAST_WIDTH = 650; // pixels, below which a picture's labels are hard to read across a room
const PICTURE_LAYOUTS = ["stacked", "beside", "tall", "tallest"]; // slides.css defines them

function overflows(content) {
  const boxes = [content, ...content.querySelectorAll(".statement-body, div.math")];
  const tooWide = boxes.some((box) => box.scrollWidth > box.clientWidth + 1);
  return tooWide || content.scrollHeight > content.clientHeight + 1;
}

function arrange(content, layout, size) {
  content.dataset.layout = layout;
  content.style.fontSize = `${size}px`;
  return !overflows(content);
}

// The height at which a picture is drawn, within a box that may be of another shape.
function pictureHeight(image) {
  return Math.min(image.clientHeight, (image.clientWidth * image.naturalHeight) / image.naturalWidth);
}

// Put the words under the picture or beside it, whichever leaves the picture larger.
function fitPicture(content, image) {
  for (const size of TYPE_SIZES.filter((size) => size <= 26)) {
    const height = (layout) => (arrange(content, layout, size) ? pictureHeight(image) : 0);
    const heights = PICTURE_LAYOUTS.map(height);
    const best = Math.max(...heights);
    arrange(content, PICTURE_LAYOUTS[heights.indexOf(best)], size);
    const width = (best * image.naturalWidth) / image.naturalHeight;
    if (best >= LEAST_PICTURE && width >= LEAST_WIDTH) return;
  }
}

// Use the largest type that fits. A statement may take two columns, if that gains a good deal.
function fitText(content) {
  const largest = (layout) => TYPE_SIZES.find((size) => arrange(content, layout, size)) ?? 0;
  const single = largest("single");
  const double = single < 25 && content.querySelector(".statement") ? largest("double") : 0;
  if (double > single + 1) return arrange(content, "double", double);
  return arrange(content, "single", single || TYPE_SIZES.at(-1));
}

// Move the last paragraph, formula or list item of `from` to the front of `to`, inside copies of
// the statement or list that held it. Says whether there was one that could be spared.
const continuations = new WeakMap();
function moveLast(from, to) {
  const last = from.lastElementChild;
  if (last?.matches(".statement, .statement-body, ol, ul")) {
    const rest = continuations.get(last) ?? last.cloneNode(false);
    if (moveLast(last, rest)) {
      continuations.set(last, rest);
      to.prepend(rest);
      if (last.matches("ol")) rest.start = last.start + last.children.length;
      return true;
    }
  }
  if (from.querySelectorAll(":scope > :not(.statement-title)").length < 2) return false;
  const rest = continuations.get(last);
  if (!rest) to.prepend(last);
  else rejoin(last, rest);
  return true;
}

// Put what is left of a statement or list in front of the part that has already moved.
function rejoin(last, rest) {
  for (const child of [...last.children].reverse()) {
    if (continuations.has(child)) rejoin(child, continuations.get(child));
    else rest.prepend(child);
  }
  if (last.matches("ol")) rest.start = last.start;
  last.remove();
}

// What will not fit in the smallest type goes on to a further slide, which shares the notes.
function fitSlide(slide) {
  const content = slide.querySelector(".content");
  const image = content.querySelector("figure img");
  if (image) return fitPicture(content, image);
  if (fitText(content)) return;

  const next = slide.cloneNode(true);
  const rest = next.querySelector(".content");
  rest.replaceChildren();
  while (overflows(content) && moveLast(content, rest));
  if (!rest.children.length) return;
  next.classList.add("continued");
  slide.dataset.timing = next.dataset.timing = slide.dataset.timing / 2;
  slide.after(next);
  fitSlide(next);
}
