// deno-lint-ignore-file no-unused-vars -- grid.js uses these.
// What a grid holds: the server's lines, with the typing that it has not yet taken laid over them.
// grid_view.py describes the messages. It joins this file and grid.js into one module.

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ı", "i");
const newLineId = () => `+${Math.random().toString(36).slice(2)}`;

// Rows of cells from a spreadsheet's clipboard, where a cell with a tab or a line break is quoted.
function parseBlock(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;
  for (const [, quoted, bare, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cell)) {
    rows.at(-1).push(bare ?? quoted.replaceAll('""', '"'));
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

function formatBlock(rows) {
  // A spreadsheet would run a name that begins like a formula.
  const inert = (text) => (/^[=+@-]/.test(text) && !/^[+-][\d.,]+$/.test(text) ? `'${text}` : text);
  const quoted = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return rows.map((row) => row.map((text) => quoted(inert(text))).join("\t")).join("\n");
}

class GridModel {
  lines = new Map();
  // The ids on screen. An edit never moves or hides a line: only sorting and searching do.
  order = [];
  queue = [];
  lastNumber = 0;
  lastSent = 0;
  spare = newLineId();
  sorting = null;
  search = "";

  receive(data) {
    // A restarted server knows nothing of what was sent to the old one.
    if (data.token !== this.data?.token) this.lastSent = 0;
    // Typing that is still waiting must not end up in another what-if.
    if (this.data && !data.work.startsWith(this.data.work)) this.queue = [];
    this.data = data;
    this.lastNumber = Math.max(this.lastNumber, data.taken);
    this.queue = this.queue.filter((entry) => entry.number > data.taken);
    const known = this.lines;
    this.lines = new Map(data.lines.map(([id, cells], i) => [id, { cells, number: i + 1 }]));
    this.queue.forEach((entry) => this.overlay(entry));
    if (this.sorting && !data.columns[this.sorting.column]) this.sorting = null;
    const isSameSet = known.size === this.lines.size && [...known.keys()].every((id) => this.lines.has(id));
    if (!isSameSet || !known.size) this.arrange();
  }

  overlay({ cells, ticks }) {
    for (const [id, typed] of Object.entries(cells)) {
      if (!this.lines.has(id)) {
        this.lines.set(id, { cells: this.data.columns.map(() => ""), number: this.lines.size + 1 });
      }
      const line = this.lines.get(id);
      this.data.columns.forEach(({ name }, i) => { line.cells[i] = typed[name] ?? line.cells[i]; });
    }
    for (const [id, on] of Object.entries(ticks)) this.data.ticked[id] = on;
  }

  arrange() {
    const words = fold(this.search).split(/\s+/).filter(Boolean);
    const matches = (text) => words.every((word) => text.includes(word));
    const found = [...this.lines].filter(([, line]) => !words.length || matches(fold(line.cells.join(" "))));
    if (this.sorting) {
      const { column, sign } = this.sorting;
      const figure = (text) => parseFloat(text.replaceAll(this.data.thousands, "").replace(",", ".")) || 0;
      const compare = this.data.columns[column].number
        ? (a, b) => figure(a) - figure(b)
        : new Intl.Collator(this.data.language, { numeric: true }).compare;
      const blanksLast = (a, b) => !a - !b || sign * compare(a, b);
      found.sort(([, a], [, b]) => blanksLast(a.cells[column], b.cells[column]));
    }
    this.order = found.map(([id]) => id);
    if (this.data.grows) this.order.push(this.spare);
  }

  // Ascending, then descending, then as in the case.
  sortBy(column) {
    const sign = this.sorting?.column === column ? this.sorting.sign : 0;
    this.sorting = sign < 0 ? null : { column, sign: sign ? -1 : 1 };
    this.arrange();
  }

  text(row, column) {
    return this.lines.get(this.order[row])?.cells[column] ?? "";
  }

  mark(row, column) {
    return this.data.marks[this.order[row]]?.[this.data.columns[column].name];
  }

  // Writes rows of text from a cell on, adding lines if it may. A null gives up refused text.
  write(row, column, block) {
    const cells = {};
    let leftOver = 0;
    block.forEach((texts, down) => {
      const id = this.order[Math.min(row + down, this.data.grows ? this.order.length - 1 : Infinity)];
      texts.forEach((text, across) => {
        const target = this.data.columns[column + across];
        const before = this.lines.get(id)?.cells[column + across] ?? "";
        // Text that was refused is offered again, and so is any that a paste on its way may replace.
        const mayDiffer = this.data.marks[id]?.[target?.name] || this.queue.some((entry) => entry.paste);
        if (text === before && !(mayDiffer && target?.editable)) return;
        if (id && target?.editable) (cells[id] ??= {})[target.name] = text;
        else if (text) leftOver += 1;
      });
      if (id === this.spare && cells[id]) this.order.push((this.spare = newLineId()));
    });
    if (leftOver || Object.keys(cells).length) this.enqueue({ cells, leftOver });
  }

  // Only the server can tell which line a pasted name stands for, so it puts the block in place.
  paste(row, column, rows) {
    const lines = this.order.slice(row, row + rows.length).filter((id) => id !== this.spare);
    this.enqueue({ paste: { rows, lines, column } });
  }

  enqueue(change) {
    const entry = { number: ++this.lastNumber, cells: {}, ticks: {}, leftOver: 0, ...change };
    this.queue.push(entry);
    this.overlay(entry);
  }

  // One message is on its way at a time: a second would cut short the run that saves the first.
  nextMessage() {
    if (!this.queue.length || this.queue[0].number <= this.lastSent) return null;
    this.lastSent = this.lastNumber;
    return { token: this.data.token, entries: [...this.queue] };
  }
}
