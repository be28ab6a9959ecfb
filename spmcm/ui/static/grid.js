// Draws a GridModel. One text box lies over the current cell and keeps the focus, and every key is
// handled at once, so nothing that the server does can come between two keystrokes.

const ROW = 35;
const GUTTER = 52;
const TICKS = 70;
const SEARCH_FROM = 15;
const WRAP_FROM = 14;
const RESEND_MS = 3000;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// The length of the longer line, when the text is broken at its best space.
function twoLineLength(text) {
  const breaks = [...text.matchAll(/ /g)].map(({ index }) => Math.max(index, text.length - index - 1));
  return Math.min(text.length, ...breaks);
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Grid {
  model = new GridModel();
  at = { row: 0, column: 0 };
  // The other corner of the selection.
  anchor = this.at;

  constructor() {
    this.root = Object.assign(document.createElement("div"), { className: "cell-grid" });
    this.search = add(this.root, "input", { type: "search", className: "search" });
    this.scroller = add(this.root, "div", { className: "scroller", role: "grid", tabIndex: -1 });
    this.head = add(this.scroller, "div", { className: "head line", role: "row" });
    this.body = add(this.scroller, "div", { className: "body" });
    this.rows = add(this.body, "div", { role: "rowgroup" });
    // A grid may hold nothing but rows, so the text box has one of its own.
    const editor = add(add(this.body, "div", { role: "row" }), "div", { role: "gridcell" });
    this.box = add(editor, "input", { className: "box", autocomplete: "off", spellcheck: false });
    this.search.oninput = () => this.rearrange(() => {
      this.model.search = this.search.value;
      this.model.arrange();
    });
    this.scroller.onscroll = () => this.drawRows();
    this.rows.onmousedown = (event) => this.pointAt(event, event.shiftKey);
    this.rows.onmousemove = (event) => { if (event.buttons === 1 && this.dragging) this.pointAt(event, true); };
    addEventListener("mouseup", () => { this.dragging = false; });
    this.box.oninput = () => { this.typedIn = this.editing = true; };
    this.box.onmousedown = () => { this.editing = true; };
    this.box.onkeydown = (event) => this.key(event);
    this.box.onfocus = () => { if (!this.editing) this.box.select(); };
    this.box.onblur = () => { this.commit(); this.draw(); };
    this.box.onpaste = (event) => this.paste(event);
    this.box.oncopy = (event) => this.copy(event);
    new ResizeObserver(() => this.draw()).observe(this.scroller);
  }

  receive(data, send) {
    const [id, count] = [this.model.order[this.at.row], this.model.order.length];
    this.model.receive(data);
    this.send = send;
    if (!this.root.isConnected) {
      // Decided as the grid appears, so that it never moves while it is being typed in.
      this.search.hidden = data.lines.length < SEARCH_FROM && !this.search.value;
      this.height = ROW * (Math.min(data.mostRows, data.lines.length + 3 * data.grows) + 1) + 2;
      this.natural = null;
    }
    this.search.placeholder = this.search.ariaLabel = data.words.search;
    if (this.natural?.length !== data.columns.length) this.measure();
    const { order } = this.model;
    if (order[this.at.row] !== id || order.length !== count || !data.columns[this.at.column]) {
      // After a paste in the last line the cursor stays on the first new row, unless it is in use.
      const follows = order.includes(id) && (id !== this.model.spare || this.typedIn);
      const row = follows ? order.indexOf(id) : clamp(this.at.row, 0, order.length - 1);
      this.anchor = this.at = { row, column: Math.min(this.at.column, data.columns.length - 1) };
    }
    this.flush();
  }

  measure() {
    const { columns, lines } = this.model.data;
    const longest = (i) => Math.max(0, ...lines.slice(0, 300).map(([, cells]) => cells[i].length));
    // A long heading over short figures takes two lines.
    const heading = ({ title, number }) => (number && title.length > WRAP_FROM ? twoLineLength(title) : title.length);
    this.natural = columns.map((column, i) => clamp(7.4 * Math.max(heading(column) + 1, longest(i)) + 18, 56, 240));
  }

  flush() {
    this.root.toggleAttribute("data-unsaved", this.model.queue.length > 0);
    const message = this.model.nextMessage();
    if (!message) return;
    this.send("typed", message);
    dispatchEvent(new Event("gridsent"));
    clearInterval(this.resending);
    this.resending = setInterval(() => this.resend(), RESEND_MS);
  }

  // What was sent while the connection was down never arrived.
  resend() {
    if (!this.root.closest('[data-test-script-state="notRunning"]')) return;
    this.model.lastSent = 0;
    this.flush();
  }

  write(row, column, block) {
    this.typedIn = this.editing = false;
    this.model.write(row, column, block);
    this.flush();
  }

  commit() {
    if (this.typedIn) this.write(this.at.row, this.at.column, [[this.box.value]]);
    this.editing = false;
  }

  rearrange(change) {
    this.commit();
    change();
    this.anchor = this.at = { row: 0, column: this.at.column };
    this.scroller.scrollTop = 0;
    this.draw();
  }

  moveTo(row, column, extend = false) {
    this.commit();
    const { order, data } = this.model;
    this.at = { row: clamp(row, 0, order.length - 1), column: clamp(column, 0, data.columns.length - 1) };
    if (!extend) this.anchor = this.at;
    const view = this.scroller, top = this.at.row * ROW, [left, right] = this.edges.slice(this.at.column);
    view.scrollTop = clamp(view.scrollTop, top + 2 * ROW - view.clientHeight, top);
    view.scrollLeft = clamp(view.scrollLeft, right - view.clientWidth, left - this.edges[0]);
    this.draw();
    this.box.focus({ preventScroll: true });
    this.box.select();
  }

  pointAt(event, extend) {
    const cell = event.target.closest("[data-cell]");
    if (!cell) return;
    event.preventDefault();
    this.dragging = true;
    this.tabbedFrom = null;
    const [column, row] = cell.dataset.cell.split("-").map(Number);
    this.moveTo(row, column, extend);
  }

  // The first row and column of the selection, and its texts.
  selection() {
    const span = (axis) => [Math.min(this.at[axis], this.anchor[axis]), Math.abs(this.at[axis] - this.anchor[axis]) + 1];
    const [[row, rows], [column, columns]] = [span("row"), span("column")];
    const texts = Array.from({ length: rows }, (_, down) =>
      Array.from({ length: columns }, (_, across) => this.model.text(row + down, column + across)));
    return { row, column, texts };
  }

  fillSelection(text) {
    const { row, column, texts } = this.selection();
    this.write(row, column, texts.map((line) => line.map(() => text)));
  }

  key(event) {
    if (event.isComposing || event.key === "Shift") return;
    const { row, column } = this.at, { key, shiftKey } = event;
    const command = event.ctrlKey || event.metaKey, far = command ? Infinity : 1;
    const page = Math.floor(this.scroller.clientHeight / ROW) - 1;
    const down = { ArrowUp: -far, ArrowDown: far, PageUp: -page, PageDown: page }[key];
    const across = { ArrowLeft: -far, ArrowRight: far, Home: -Infinity, End: Infinity }[key];
    const leaving = this.escaped;
    this.escaped = key === "Escape";
    if (key === "Enter") {
      // As in a spreadsheet, a row filled with Tab is followed by the start of the next.
      this.moveTo(row + (shiftKey ? -1 : 1), this.tabbedFrom ?? column);
      this.tabbedFrom = null;
    } else if (key === "Tab" && !leaving) {
      this.tab(shiftKey ? -1 : 1);
    } else if (down || (across && !this.editing)) {
      this.tabbedFrom = null;
      this.moveTo(row + (down ?? 0), column + (across ?? 0), shiftKey);
    } else if (key === "Escape") {
      if (!this.typedIn && this.model.mark(row, column)?.[0] === "refused") this.write(row, column, [[null]]);
      this.typedIn = false;
      this.moveTo(row, column);
    } else if (key === "F2") {
      this.editing = true;
      this.box.setSelectionRange(this.box.value.length, this.box.value.length);
    } else if (key === "Delete" && !this.editing) {
      this.fillSelection("");
      this.draw();
    } else if (key === "a" && command && !this.editing) {
      this.anchor = { row: this.model.order.length - 1 - this.model.data.grows, column: this.natural.length - 1 };
      this.moveTo(0, 0, true);
    } else {
      return;
    }
    event.preventDefault();
  }

  tab(step) {
    const open = this.model.data.columns.flatMap(({ editable }, i) => (editable ? [i] : []));
    if (step < 0) open.reverse();
    const next = open.find((i) => step * (i - this.at.column) > 0);
    this.tabbedFrom = next === undefined ? null : (this.tabbedFrom ?? this.at.column);
    this.moveTo(this.at.row + (next === undefined ? step : 0), next ?? open[0]);
  }

  paste(event) {
    const block = parseBlock(event.clipboardData.getData("text/plain"));
    const isOneCell = block.length === 1 && block[0].length === 1;
    if (isOneCell && this.editing) return;
    event.preventDefault();
    const { row, column } = this.selection();
    if (isOneCell) {
      this.fillSelection(block[0][0]);
    } else {
      this.typedIn = this.editing = false;
      this.model.paste(row, column, block);
      this.flush();
    }
    this.draw();
  }

  copy(event) {
    if (this.editing) return;
    event.preventDefault();
    event.clipboardData.setData("text/plain", formatBlock(this.selection().texts));
  }

  draw() {
    const { data, order, sorting } = this.model, start = GUTTER + TICKS * data.grows;
    if (!this.root.isConnected) return;
    this.scroller.style.height = `${this.height}px`;
    const stretch = Math.max(1, (this.scroller.clientWidth - start) / this.natural.reduce((a, b) => a + b));
    const widths = this.natural.map((width) => Math.floor(width * stretch));
    this.edges = widths.reduce((edges, width) => [...edges, edges.at(-1) + width], [start]);
    this.root.style.setProperty("--columns", [start, ...widths].map((width) => `${width}px`).join(" "));
    this.body.style.height = `${order.length * ROW}px`;
    this.scroller.ariaRowCount = order.length + 1;
    const heading = JSON.stringify([data.columns, sorting]);
    if (heading !== this.heading) this.drawHead();
    this.heading = heading;
    this.drawRows();
    this.drawBox(widths);
  }

  drawHead() {
    const { data, sorting } = this.model;
    this.head.replaceChildren();
    add(this.head, "div", { className: "gutter", textContent: data.grows ? data.words.remove : "" });
    data.columns.forEach(({ title, help, number }, i) => {
      const cell = add(this.head, "div", { role: "columnheader", textContent: title, title: help || title });
      cell.classList.toggle("number", number);
      if (sorting?.column === i) cell.ariaSort = sorting.sign > 0 ? "ascending" : "descending";
      cell.onclick = () => this.rearrange(() => this.model.sortBy(i));
    });
  }

  // Only the rows in view exist, so a table of any length is as quick as a short one.
  drawRows() {
    const { data, order, lines } = this.model;
    const first = Math.max(0, Math.floor(this.scroller.scrollTop / ROW) - 3);
    const within = (axis, i) => (i - this.at[axis]) * (i - this.anchor[axis]) <= 0;
    this.rows.replaceChildren();
    this.rows.style.paddingTop = `${first * ROW}px`;
    order.slice(first, first + this.height / ROW + 7).forEach((id, offset) => {
      const row = first + offset;
      const line = add(this.rows, "div", { className: "line", role: "row", ariaRowIndex: row + 2 });
      const gutter = add(line, "div", { className: "gutter", role: "rowheader" });
      add(gutter, "span", { textContent: lines.get(id)?.number ?? "+" });
      if (data.grows && lines.has(id)) this.drawTick(gutter, id);
      data.columns.forEach(({ number, editable }, column) => {
        const [kind, note] = this.model.mark(row, column) ?? [];
        const text = this.model.text(row, column);
        const cell = add(line, "div", { role: "gridcell", textContent: text.slice(0, 200), title: note ?? "" });
        cell.className = [kind, number && "number", !editable && "fixed"].filter(Boolean).join(" ");
        cell.ariaSelected = within("row", row) && within("column", column);
        cell.dataset.cell = `${column}-${row}`;
      });
    });
  }

  drawTick(gutter, id) {
    const { ticked, words } = this.model.data;
    const tick = add(gutter, "input", { type: "checkbox", checked: Boolean(ticked[id]), ariaLabel: words.remove });
    // As the button goes down: a redraw may replace the element before it comes up.
    const toggle = (event) => {
      event.preventDefault();
      this.commit();
      this.model.enqueue({ ticks: { [id]: !ticked[id] } });
      this.flush();
      this.draw();
    };
    tick.onmousedown = toggle;
    tick.onclick = (event) => (event.detail ? event.preventDefault() : toggle(event));
  }

  drawBox(widths) {
    const { row, column } = this.at, { box, model } = this, { title, number, editable } = model.data.columns[column];
    Object.assign(box.style, { top: `${row * ROW}px`, left: `${this.edges[column]}px`, width: `${widths[column]}px` });
    Object.assign(box, { readOnly: !editable, hidden: !model.order.length, ariaLabel: `${title}, ${row + 1}` });
    box.className = ["box", number && "number", model.mark(row, column)?.[0]].filter(Boolean).join(" ");
    if (this.typedIn || box.value === model.text(row, column)) return;
    box.value = model.text(row, column);
    if (document.activeElement === box) box.select();
  }
}

// Kept for as long as the tab lives, so that typing survives a grid's being taken off the page.
const grids = new Map();

export default function ({ data: bytes, parentElement, setStateValue }) {
  const data = JSON.parse(new TextDecoder().decode(bytes));
  if (!grids.has(data.name)) grids.set(data.name, new Grid());
  const grid = grids.get(data.name);
  grid.receive(data, setStateValue);
  if (grid.root.parentNode !== parentElement) {
    parentElement.querySelector(".cell-grid")?.remove();
    parentElement.append(grid.root);
  }
  grid.draw();
}
