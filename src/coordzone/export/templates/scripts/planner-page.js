// The script of planner.html.
import { byId } from "./dom.js";
import { startList } from "./list-answers.js";
import { startQuestion } from "./question.js";

startList();
startQuestion();
byId("map").dataset.ready = "true";
