import { serve } from "../../support/worker.ts";
import { MEASUREMENTS } from "./measurements.ts";

serve(MEASUREMENTS);
