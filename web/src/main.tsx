import { render } from "preact";
import "./styles/index.css";

render(
  <main>
    <h1>strandlab</h1>
    <a href="api/v1/analyses">Analyses</a>
  </main>,
  document.body,
);
