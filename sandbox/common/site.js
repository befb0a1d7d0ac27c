// A second click on a button would cancel the first one's navigation, and an answer to a handoff works only once. So a
// form is sent once, until its page is shown again.
let isSending = false;
addEventListener('submit', (event) => {
  if (isSending) event.preventDefault();
  isSending = true;
});
addEventListener('pageshow', () => {
  isSending = false;
});
