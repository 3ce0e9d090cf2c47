// Runs before MLflow's own scripts, to keep its page on the campaign.
(() => {
  // A run's address does not say the mode, so MLflow would show it among its pages for language models.
  const defaults = {
    "mlflow.workflowType_v1": '"machine_learning"',
    "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": "true",
  };
  for (const [key, value] of Object.entries(defaults)) {
    if (localStorage.getItem(key) === null) localStorage.setItem(key, value);
  }

  // MLflow adds a saved view's filter to the address, and ignores the view if it finds a filter there.
  // So the address is put back as it was printed, after a reload and after Back.
  const restoreView = () => {
    const [path, query] = location.hash.split("?");
    const given = new URLSearchParams(query);
    if (!given.get("viewStateShareKey")?.startsWith("manyfront-")) return;
    const kept = [...given].filter(([key]) => /^(workflowType|viewStateShareKey|compareRunsMode)$/.test(key));
    history.replaceState(history.state, "", `${path}?${new URLSearchParams(kept)}`);
  };
  restoreView();
  addEventListener("popstate", restoreView);
})();
