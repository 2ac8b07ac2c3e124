"""Which appointments stay out of the pooled line, whatever the clinic pools."""

from app.book.models import AppointmentRow


def keeps_physician(appointment: AppointmentRow) -> bool:
    """The patient asked to, or staff squeezed them in with this physician."""
    return appointment.keep_physician or appointment.forced
