// Fits Swagger UI to the API reference. The setting SWAGGER_UI_SETTINGS names `byTask` as its plugin.

// Given 150 operations or more, Swagger UI draws only those in view, and neither the browser's search nor a screen
// reader finds the rest. So it is given one task at a time, below a list of the tasks.
function byTask({ React: { createElement: element } }) {
  const wrap = (Operations) => (props) => {
    const tasks = props.specSelectors.taggedOperations();
    const names = tasks.keySeq().toArray();
    const links = names.map((name, number) => element("a", { key: name, href: `#task-${number}` }, name));
    const parts = names.map((name, number) => {
      const taggedOperations = () => tasks.filter((_, each) => each === name);
      const specSelectors = { ...props.specSelectors, taggedOperations };
      return element("div", { key: name, id: `task-${number}` }, element(Operations, { ...props, specSelectors }));
    });
    return element("div", null, element("nav", { className: "tasks", "aria-label": "Tasks" }, links), parts);
  };
  return { wrapComponents: { operations: wrap } };
}

// Mends what Swagger UI draws, for keyboards and screen readers.
new MutationObserver(() => {
  const all = (selector) => document.querySelectorAll(selector);
  for (const link of all("button a[href]")) link.removeAttribute("href");
  for (const scrolling of all("pre.microlight:not([tabindex])")) scrolling.tabIndex = 0;
  for (const task of all("h3.opblock-tag, .models > h4")) task.setAttribute("aria-level", "2");
  for (const top of all(".information-container")) Object.assign(top, { role: "region", ariaLabel: "About the API" });
  for (const part of all(".opblock h4")) part.setAttribute("aria-level", "3");
}).observe(document.getElementById("swagger-ui"), { childList: true, subtree: true });
