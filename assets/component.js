// The linked view as a Streamlit component.

const LinkedView = viewer();
const views = new WeakMap();

export default function ({ parentElement, data, setTriggerValue }) {
  if (!views.has(parentElement)) views.set(parentElement, new LinkedView(parentElement));
  const view = views.get(parentElement);
  view.onSelect = (target) => setTriggerValue("selected", target);
  view.show(data);
  return () => {
    view.destroy();
    views.delete(parentElement);
  };
}
