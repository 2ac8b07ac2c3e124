"""The yardstick for latency: a FastAPI route that commits one row, with the service's own database settings."""

from fastapi import FastAPI
from pydantic import BaseModel
from sqlalchemy import Column, Integer, MetaData, String, Table, insert

from app.kit.database import Database
from app.kit.settings import Settings

_rows = Table("bare_rows", MetaData(), Column("id", Integer, primary_key=True), Column("patient_ref", String))


class Row(BaseModel):
    patient_ref: str


def create_app() -> FastAPI:
    engine = Database(Settings().database_url).engine
    _rows.create(engine)
    app = FastAPI()

    @app.post("/rows", status_code=201, response_model=None)
    def add_row(row: Row) -> dict[str, str]:
        with engine.begin() as connection:
            connection.execute(insert(_rows), {"patient_ref": row.patient_ref})
        return {"patient_ref": row.patient_ref}

    return app
