// Keeps the tokens of a tab's uploads, and hands those of its last session to a new one.

export default function ({ data, setTriggerValue }) {
  const last = JSON.parse(sessionStorage.getItem("uploads")) ?? data;
  sessionStorage.setItem("uploads", JSON.stringify(data));
  const earlier = last.tokens.filter((token) => !data.tokens.includes(token));
  if (last.session !== data.session && earlier.length) setTriggerValue("earlier", earlier);
}
