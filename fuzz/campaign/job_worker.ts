import { serve } from "../../support/worker.ts";
import { JOB_METHODS } from "./job_methods.ts";

serve(JOB_METHODS);
