// A link has its token after the #. Post it, and take it out of the address bar.

function join() {
  const form = document.querySelector("form");
  const field = document.querySelector("input");
  if (form && field && location.hash.length > 1) {
    field.value = location.hash.slice(1);
    history.replaceState(null, "", location.pathname);
    form.submit();
  }
}

addEventListener("hashchange", join);
join();
