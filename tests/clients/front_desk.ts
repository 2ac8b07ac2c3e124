// A use of the generated types. It is compiled, and never run.
import createClient from "openapi-fetch";
import type { components, paths } from "./slotwise.js";

type Schemas = components["schemas"];

const client = createClient<paths>({ baseUrl: "http://127.0.0.1:8000", headers: { Authorization: "Bearer KEY" } });
const path = { clinic_id: "demo" };

export async function book(patient_ref: string): Promise<Schemas["Appointment"] | string> {
  const offer = await client.POST("/v1/clinics/{clinic_id}/offers", {
    params: { path },
    body: { visit_type: "return", preferred_time: "14:30" },
  });
  if (offer.error) return offer.error.detail;
  const [slot] = offer.data.slots;
  if (!slot) return offer.data.decision.reason;
  const booked = await client.POST("/v1/clinics/{clinic_id}/appointments", {
    params: { path, query: { dry_run: false }, header: { "Idempotency-Key": offer.data.id } },
    body: { patient_ref, visit_type: "return", offer_id: offer.data.id, slot },
  });
  return booked.error ? booked.error.code : booked.data;
}

export async function callNext(physician_id: string): Promise<string | null> {
  const { data } = await client.POST("/v1/clinics/{clinic_id}/physicians/{physician_id}/call-next", {
    params: { path: { ...path, physician_id } },
  });
  return data?.visit?.ticket ?? null;
}

// A reply's field may be null, but is never missing.
export const extraCost = (alternative: Schemas["Alternative"]): number | null => alternative.extra_cost;

// @ts-expect-error: a booking needs a patient.
export const nobody: Schemas["BookingRequest"] = { visit_type: "return" };

// @ts-expect-error: a visit has no such status.
export const status: Schemas["Visit"]["status"] = "booked";
