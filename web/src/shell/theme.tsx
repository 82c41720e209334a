import { Contrast, Moon, Sun } from "lucide-react";
import { type ReactNode, useState } from "react";
import { IconButton } from "../ui/button.js";

const THEME_KEY = "moorage.theme";
const THEMES = {
  system: { icon: Contrast, next: "light" },
  light: { icon: Sun, next: "dark" },
  dark: { icon: Moon, next: "system" },
} as const;

type Theme = keyof typeof THEMES;

export function savedTheme(): Theme {
  const saved = localStorage.getItem(THEME_KEY);
  return saved === "light" || saved === "dark" ? saved : "system";
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
}

export function ThemeButton(): ReactNode {
  const [theme, setTheme] = useState(savedTheme);
  const { icon, next } = THEMES[theme];
  function change(): void {
    localStorage.setItem(THEME_KEY, next);
    applyTheme(next);
    setTheme(next);
  }
  return <IconButton icon={icon} label={`Theme: ${theme}`} onClick={change} />;
}
