mod campaign;
mod cases;
mod enquiries;
mod simulation;
mod timing;
