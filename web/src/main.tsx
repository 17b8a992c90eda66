import { render } from "preact";
import { App } from "./pages/App";
import "./styles/index.css";

render(<App />, document.body.appendChild(document.createElement("div")));
