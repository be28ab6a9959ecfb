// Follows Streamlit's runs on its socket, so that a test waits for their end and not for a timer.
(() => {
  // The numbers of these fields in Streamlit's BackMsg and ForwardMsg.
  const RERUN_SCRIPT = 11, SCRIPT_FINISHED = 6, FINISHED_EARLY_FOR_RERUN = 2;
  // A widget sends its value a moment after the click, and a drawn component may ask for a run.
  const QUIET_MS = 60;
  let isRunAwaited = false, idleSince = 0;

  // The top-level fields of a protocol buffer: each one's number, and its value or its length.
  function fieldsOf(data) {
    const bytes = ArrayBuffer.isView(data) ? data : new Uint8Array(data), fields = new Map();
    let at = 0;
    const varint = () => {
      for (let value = 0, scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint(), value = varint();
      fields.set(tag >> 3, value);
      if ((tag & 7) === 2) at += value;
    }
    return fields;
  }

  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options);
      this.addEventListener("close", () => { isRunAwaited = false; });
      this.addEventListener("message", ({ data }) => {
        const status = fieldsOf(data).get(SCRIPT_FINISHED);
        if (status === undefined) return;
        isRunAwaited = status === FINISHED_EARLY_FOR_RERUN;
        idleSince = 0;
      });
    }

    send(data) {
      isRunAwaited ||= fieldsOf(data).has(RERUN_SCRIPT);
      super.send(data);
    }
  };

  window.isSettled = () => {
    const app = document.querySelector('[data-test-script-state="notRunning"]');
    const isBusy = isRunAwaited || !app?.querySelector('[data-testid="stElementContainer"]') ||
      window.typingIsOnItsWay?.() ||
      document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]');
    if (isBusy || !idleSince) idleSince = isBusy ? 0 : performance.now();
    const isDone = Boolean(idleSince) && performance.now() - idleSince > QUIET_MS;
    if (isDone) idleSince = 0;
    return isDone;
  };
})();
