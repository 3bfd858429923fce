// Contacts and groups, with import and export.

import { API, get, live, paged, request, url } from "./api.js";
import { ask, badge, button, dialog, empty, field, fill, h, heading, link, plural, sentence, table } from "./dom.js";

const PATH = API + "/contacts";
const SELDOM_MS = 15000;
const PAUSE_MS = 200;

function edit(contact, group, done) {
  const name = h("input", { value: contact?.name, maxlength: 200, autocomplete: "off" });
  const number = h("input", { value: contact?.number, type: "tel", required: true, autocomplete: "off" });
  const groups = h("input", { value: contact?.groups.join(", ") ?? group });
  const out = h("input", { type: "checkbox", checked: contact?.opted_out });
  const content = [
    field("Name", name), field("Number", number), field("Groups", groups, "With commas between them."),
    contact && field("Opted out", out, "Gets no broadcasts. Clear this only if they have asked for it."),
  ];
  const buttons = [h("button.primary", "Save"), contact && button("Remove", remove, ".danger")];
  function remove(event) {
    event.target.closest("dialog").close();
    ask(`Remove ${contact.name || contact.number}?`, "Their texts stay.", "Remove",
      () => request("DELETE", `${PATH}/${contact.id}`).then(done));
  }
  dialog(contact ? "Change contact" : "Add contact", content, buttons, async () => {
    const body = { name: name.value, number: number.value };
    body.groups = groups.value.split(/[,;]/).map((one) => one.trim()).filter(Boolean);
    if (out.checked !== out.defaultChecked) body.opted_out = out.checked; // a STOP may have come meanwhile
    await (contact ? request("PUT", `${PATH}/${contact.id}`, body) : request("POST", PATH, body));
    done();
  });
}

function outcome({ added, updated, skipped, notes }, dry) {
  const counts = `${plural(added, "new contact")}, ${updated} already known, ${plural(skipped, "row")} skipped.`;
  return [
    h(skipped ? "p.banner.busy" : "p.banner.good", (dry ? "The file has " : "Imported: ") + counts),
    notes.length > 0 && h("ul.notes", { tabindex: 0 }, notes.map((note) =>
      h("li", h("strong", `Row ${note.row} `), note.skipped && [badge("skipped", "bad"), " "], sentence(note.text)))),
  ];
}

function importFile(chosen, done) {
  const check = () => file.files.length && file.form.requestSubmit(checkButton);
  const file = h("input", { type: "file", accept: ".csv,.tsv,.txt,text/csv", required: true, onchange: check });
  const group = h("input", { value: chosen, maxlength: 64 });
  const encoding = h("input", { maxlength: 20 });
  const checkButton = h("button", { value: "check" }, "Check only");
  const result = h("", { role: "status" });
  const content = [
    field("CSV file", file, "With the headings name, number and groups; or an export of another address book."),
    h(".fields", field("Also add to group", group, "Optional."), field("Encoding", encoding, "Only if accents look wrong: cp1250, say.")),
    result,
  ];
  dialog("Import contacts", content, [h("button.primary", "Import"), checkButton], async (pressed) => {
    const query = { group: group.value.trim(), encoding: encoding.value.trim(), dry_run: pressed === "check" };
    fill(result);
    fill(result, outcome(await request("POST", url(PATH + ".csv", query), file.files[0]), query.dry_run));
    done();
    return false;
  });
}

export function contacts(group = "") {
  let timer;
  const search = h("input", { type: "search", placeholder: "Search names and numbers", "aria-label": "Search", maxlength: 200, oninput });
  const filter = () => ({ group, search: search.value.trim() });
  const exported = h("a.button", { href: url(PATH + ".csv", filter()), download: true }, "Export");
  const refresh = () => void (list.refresh(), groups.refresh());
  function oninput() {
    exported.href = url(PATH + ".csv", filter());
    clearTimeout(timer);
    timer = setTimeout(list.restart, PAUSE_MS);
  }
  function removeGroup() {
    ask(`Remove the group ${group}?`, "Its members stay in the contacts.", "Remove", async () => {
      await request("DELETE", `${API}/groups/${encodeURIComponent(group)}`);
      location.hash = link("contacts");
    });
  }
  const row = (contact) => [
    h("a", { href: link("messages", contact.number) }, h("bdi", contact.name || contact.number)),
    contact.number,
    [contact.groups.map((name) => [h("bdi.badge.plain", name), " "]), contact.opted_out && badge("opted out", "bad")],
    h("button.quiet", { "data-key": contact.id, onclick: () => edit(contact, group, refresh) }, "Change"),
  ];
  const list = paged(h(".card.stacked"), PATH, filter, (items) => items.length
    ? table(["Name", "Number", "Groups", h("span.unseen", "Actions")], items.map(row))
    : empty(search.value ? "Nobody matches" : "No contacts yet", !search.value && "Add one, or import a CSV file."),
  { everyMs: SELDOM_MS });
  const chip = (name, ...words) => h("a.chip", { href: link("contacts", name), "aria-current": name === group && "true" }, words);
  const groups = live(h(".chips"), () => get(API + "/groups"), ({ items }) => items.length > 0 && [
    chip("", "Everyone"),
    items.map(({ name, members }) => chip(name, h("bdi", name), h("small", members))),
    group && button("Remove group", removeGroup, ".quiet"),
  ], SELDOM_MS);
  return [
    heading("Contacts", {
      actions: [button("Add contact", () => edit(null, group, refresh), ".primary"), button("Import", () => importFile(group, refresh)), exported],
    }),
    search, groups, list,
  ];
}
