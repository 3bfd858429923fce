"""Host tools: the `tipring` command and the simulator. The modules are private."""
