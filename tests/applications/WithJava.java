import java.awt.Font;
import java.awt.Graphics;
import java.awt.Graphics2D;
import java.awt.print.PageFormat;
import java.awt.print.Printable;
import java.awt.print.PrinterJob;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Prints a text file's receipt as a Java till does: in the default page's imageable area, with prices at its right. */
public record WithJava(List<String> lines) implements Printable {
    public static void main(String[] arguments) throws Exception {
        PrinterJob job = PrinterJob.getPrinterJob();
        job.setPrintable(new WithJava(Files.readAllLines(Path.of(arguments[0]))));
        job.print();
    }

    @Override
    public int print(Graphics graphics, PageFormat page, int number) {
        if (number > 0) {
            return NO_SUCH_PAGE;
        }
        Graphics2D pen = (Graphics2D) graphics;
        pen.translate(page.getImageableX(), page.getImageableY());
        pen.setFont(new Font("DejaVu Sans", Font.PLAIN, 10));
        float baseline = 0;
        for (String line : lines) {
            baseline += 14;
            String[] columns = line.split(" {2,}");
            pen.drawString(columns[0], 0, baseline);
            if (columns.length > 1) {
                double width = pen.getFontMetrics().getStringBounds(columns[1], pen).getWidth();
                pen.drawString(columns[1], (float) (page.getImageableWidth() - width), baseline);
            }
        }
        return PAGE_EXISTS;
    }
}
