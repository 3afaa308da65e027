import "@fontsource-variable/inter/wght.css";
import "./ui/theme.css";
import "./ui/controls.css";
import "./ui/layout.css";
import { QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Router } from "wouter";
import { BASE_PATH } from "./api/base.ts";
import { queryClient } from "./api/queries.ts";
import { AuthGuard } from "./session/auth-guard.tsx";
import { Shell } from "./shell/shell.tsx";
import { applyTheme } from "./shell/theme.ts";

applyTheme();

// Someone who bypasses the reverse proxy has no base path in the address bar.
const routerBase = `${location.pathname}/`.startsWith(`${BASE_PATH}/`) ? BASE_PATH : "";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <AuthGuard>
        <Router base={routerBase}>
          <Shell />
        </Router>
      </AuthGuard>
    </QueryClientProvider>
  </StrictMode>,
);
