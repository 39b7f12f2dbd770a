import { button, fill, html } from './dom.js';

/** Below this, names cannot be read, and it is better to scroll. */
const READABLE = 0.7;

/** Shows a drawing. It scrolls as any element does, so wheel, touch and arrow keys need no code; it adds zoom and drag. */
export class Canvas {
  readonly element = html('div', { class: 'canvas', tabindex: 0, role: 'group', 'aria-label': 'Drawing' });
  readonly controls = [
    button('−', () => this.zoom(0.8), { 'aria-label': 'Zoom out', title: 'Zoom out ( - )' }),
    button('+', () => this.zoom(1.25), { 'aria-label': 'Zoom in', title: 'Zoom in ( + )' }),
    button('Fit', () => this.fit(), { title: 'Fit ( 0 )' }),
  ];
  #drawing: SVGSVGElement | undefined;
  #scale = 1;

  constructor() {
    const { element } = this;
    element.addEventListener('pointermove', ({ buttons, pointerType, movementX, movementY }) => {
      if (buttons === 1 && pointerType === 'mouse') element.scrollBy(-movementX, -movementY);
    });
    element.addEventListener('wheel', (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 300));
    });
  }

  show(drawing: SVGSVGElement): void {
    fill(this.element, (this.#drawing = drawing));
    this.fit(READABLE);
    const { scrollWidth, clientWidth, scrollHeight, clientHeight } = this.element;
    this.element.scrollTo((scrollWidth - clientWidth) / 2, (scrollHeight - clientHeight) / 2);
    drawing.querySelector('.centre')?.scrollIntoView({ block: 'center', inline: 'center' });
  }

  fit(smallest = 0): void {
    if (this.#drawing === undefined) return;
    const { width, height } = this.#drawing.viewBox.baseVal;
    const { offsetWidth, offsetHeight } = this.element;
    this.#resize(Math.max(smallest, Math.min(1.1, (offsetWidth - 2) / width, (offsetHeight - 2) / height)));
  }

  /** What is in the middle stays there. */
  zoom(factor: number): void {
    const { scrollLeft, scrollTop, scrollWidth, scrollHeight, clientWidth, clientHeight } = this.element;
    this.#resize(Math.max(0.02, Math.min(3, this.#scale * factor)));
    this.element.scrollTo(
      ((scrollLeft + clientWidth / 2) / scrollWidth) * this.element.scrollWidth - clientWidth / 2,
      ((scrollTop + clientHeight / 2) / scrollHeight) * this.element.scrollHeight - clientHeight / 2,
    );
  }

  #resize(scale: number): void {
    if (this.#drawing === undefined) return;
    const { width, height } = this.#drawing.viewBox.baseVal;
    this.#scale = scale;
    this.#drawing.setAttribute('width', String(width * scale));
    this.#drawing.setAttribute('height', String(height * scale));
  }
}
