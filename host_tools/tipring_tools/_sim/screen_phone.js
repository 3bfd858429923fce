// The demo's on-screen phone. It is served beside the console's scripts, and stays in view on wide screens.

import { get, live, request } from "./api.js";
import { button, fill, form, h, heading } from "./dom.js";

const KEYS = { 1: ".,?!1", 2: "abc2", 3: "def3", 4: "ghi4", 5: "jkl5", 6: "mno6", 7: "pqrs7", 8: "tuv8", 9: "wxyz9", "*": "*+", 0: " 0", "#": "#" };
const SAME_KEY_MS = 900;

// As on the real thing: digits in a number, and in a text one letter further with each press.
function keypad(to, text) {
  let target = text;
  let last = {};
  for (const input of [to, text]) input.addEventListener("focus", () => (target = input));
  function press(key) {
    const again = target === text && last.key === key && Date.now() - last.at < SAME_KEY_MS;
    last = { key, at: Date.now(), count: again ? last.count + 1 : 0 };
    const typed = target === to ? key : KEYS[key][last.count % KEYS[key].length];
    target.value = (again ? target.value.slice(0, -1) : target.value) + typed;
  }
  function erase() {
    target.value = [...target.value].slice(0, -1).join("");
    last = {};
  }
  const letters = (key) => (key === "0" ? "space" : KEYS[key].replace(/[^a-z]/g, ""));
  return h(".keys",
    button("Clear", erase), h("button.send", "Send from the phone"),
    [..."123456789*0#"].map((key) =>
      h("button", { type: "button", tabindex: -1, onclick: () => press(key) }, key, h("small", letters(key)))));
}

// Players are added and never redrawn, so that one which is playing goes on.
function showCalls(list, calls) {
  const kept = new Map([...list.children].map((item) => [Number(item.dataset.id), item]));
  for (const { id, incoming } of [...calls].reverse()) {
    const name = `Call ${id}, ${incoming ? "to" : "from"} the phone`;
    if (kept.delete(id)) continue;
    list.prepend(h("li", { "data-id": id }, h("small", name),
      h("audio", { controls: true, preload: "metadata", src: `/ui/phone/calls/${id}`, "aria-label": name })));
  }
  kept.forEach((item) => item.remove());
}

function phone() {
  const to = h("input", { "aria-label": "Number to text", type: "tel", required: true });
  const text = h("textarea", { "aria-label": "Text on the phone", rows: 2, required: true, maxlength: 612 }, "Tea at five?");
  const inbox = h("ul.received");
  const recordings = h("ul.recordings");
  const reply = (message) => ((to.value = message.from), (text.value = ""), text.focus());
  function draw(state) {
    to.value ||= to.placeholder ? "" : state.mobile;
    to.placeholder = "Number";
    body.classList.toggle("lifted", state.off_hook);
    body.classList.toggle("ringing", state.ringing);
    fill(inbox, state.inbox.map((message, at) => h("li",
      h("", h("small", message.from), h("p", { dir: "auto" }, message.text)),
      h("button.quiet", { "data-key": at, onclick: () => reply(message) }, "Reply"))));
    showCalls(recordings, state.calls);
    return state.doing || (state.refused ? "Last text refused" : state.number);
  }
  const status = live(h("p.status", { role: "status" }), () => get("/ui/phone"), draw, 400);
  async function send() {
    await request("POST", "/ui/phone", { to: to.value, text: text.value });
    text.value = "";
    status.refresh();
  }
  const body = h(".telephone", h(".handset"), form("", send, h(".display", status, h("label", "To", to), text), keypad(to, text)));
  return h("aside.demo", { "aria-label": "Simulated phone" },
    body,
    h("section", h("h2", "On the phone"), inbox),
    h("section", h("h2", "Listen to the line"), recordings));
}

export function extend(pages) {
  const about = "It dials through the model of the board, in real time.";
  pages.phone = { title: "Phone", icon: "keypad", show: () => heading("Simulated phone", { about }) };
  document.head.append(h("link", { rel: "stylesheet", href: "/static/screen_phone.css" }));
  return phone();
}
