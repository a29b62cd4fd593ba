mod campaign;
mod cases;
mod simulation;
