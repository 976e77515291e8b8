// Small helpers for the page. Users' text is only ever added as text, never as markup.

export function byId(id) {
  return document.getElementById(id);
}

/** Return a new element with some properties, and with children that are elements or texts. */
export function made(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Return the data that the page carries in a script element. */
export function pageData(id) {
  return JSON.parse(byId(id).textContent);
}

/** Copy a text, and return whether that worked. Unlike the newer way, this works in a saved file. */
export function copyText(text) {
  const put = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", put);
  const done = document.execCommand("copy");
  document.removeEventListener("copy", put);
  return done;
}
